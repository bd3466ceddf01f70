namespace ActorMcmc.Stan;

/// <summary>What an expression gives: one number, or a container of them.</summary>
readonly struct Value
{
    [MethodImpl(AggressiveInlining)]
    Value(Number number, Tensor? tensor) => (Number, Tensor) = (number, tensor);

    public Number Number { get; }

    /// <summary>Null for one number.</summary>
    public Tensor? Tensor { get; }

    public int[] Shape => Tensor?.Shape ?? [];

    public Number[] Items => Tensor?.Items ?? [Number];

    /// <summary>An item. One number stands for all of them, as in Stan's vectorised functions.</summary>
    public Number this[int place]
    {
        [MethodImpl(AggressiveInlining)]
        get => Tensor is null ? Number : Tensor.Items[place];
    }

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Value(Number number) => new(number, null);

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Value(double number) => new(number, null);

    public static implicit operator Value(Tensor tensor) => new(default, tensor);

    public static implicit operator Value(Number[] vector) => Tensor.Vector(vector);

    public static Value Of(int[] shape, Number[] items) => shape.Length == 0 ? items[0] : new Tensor(shape, items);

    /// <summary>Applies a function to matching items of two values, either of which may be one number.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Value Zip(Value a, Value b, Func<Number, Number, Number> function)
    {
        if ((a.Tensor ?? b.Tensor) is not { } model)
            return function(a.Number, b.Number);
        if (a.Tensor is not null && b.Tensor is not null)
            ProgramFault.UnlessSameShape(a.Shape, b.Shape);
        var items = new Number[model.Items.Length];
        for (var k = 0; k < items.Length; k++)
            items[k] = function(a[k], b[k]);
        return new Tensor(model.Shape, items);
    }

    public Value Map(Func<Number, Number> function) => Tensor is null ? function(Number) : Tensor.Map(function);

    public override string ToString() => Shape switch
    {
        [] => Number.ToString(),
        [_] => $"[{string.Join(',', Items)}]",
        _ => $"[{string.Join(',', Tensor!.Parts(Shape.Length - 1).Select(part => (Value)part))}]",
    };
}
