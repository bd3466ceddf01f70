namespace ActorMcmc.Stan;

/// <summary>
/// A variable of the parameters block. If we have a kind of parameter for it, its elements are sampled on their own scale.
/// Otherwise Stan's free coordinates are sampled, unseen, and its elements are derived from them.
/// </summary>
sealed class ParameterVariable
{
    readonly Constraint constraint;
    readonly int slot;

    // For each sampled value on its own scale, its place among the variable's items; null if there are free coordinates.
    readonly int[]? places;

    /// <param name="variable">Its declaration.</param>
    /// <param name="scope">It is declared there.</param>
    /// <param name="data">A frame that holds the data.</param>
    /// <param name="hasFixedBounds">Whether its constraint uses no other parameter.</param>
    public ParameterVariable(OutputVariable variable, Scope scope, Frame data, bool hasFixedBounds)
    {
        var expressions = new ExpressionTranslator(scope);
        Name = variable.Name;
        Shape = expressions.TranslateShape(variable.Type)(data);
        constraint = new(variable.Constraint, StanType.Of(variable.Type), expressions);
        slot = scope.Declare(Name);
        var isPlain = constraint.IsElementwise && !constraint.IsAffine && hasFixedBounds;
        var own = isPlain ? Bounded(data) : InVectors();
        places = own?.ConvertAll(each => each.Place).ToArray();
        Sampled = own?.ConvertAll(each => each.Parameter) ?? Free();
    }

    public string Name { get; }

    public int[] Shape { get; }

    public IReadOnlyList<Parameter> Sampled { get; }

    public bool IsDerived => places is null;

    int[] PartShape => Shape[^constraint.PartRank..];

    int PartCount => Tensor.CountOf(Shape.AsSpan(..^constraint.PartRank));

    /// <summary>Takes its coordinates, puts its value in the frame, and returns that.</summary>
    public Value Read(Frame frame, FreeCoordinates coordinates)
    {
        var items = new Number[Tensor.CountOf(Shape)];
        if (places is not null)
        {
            foreach (var place in places)
                items[place] = coordinates.Next();
        }
        else if (constraint.IsElementwise)
        {
            var (first, second) = constraint.IsAffine ? constraint.Affine(frame, Shape) : constraint.Bounds(frame, Shape);
            Func<Number, Number, Number> next = constraint.IsAffine ? coordinates.Affine : coordinates.Bounded;
            foreach (var k in PlacesInStansOrder())
                items[k] = next(first[k], second[k]);
        }
        else
        {
            items = [.. Enumerable.Range(0, PartCount).SelectMany(_ => coordinates.Structured(constraint.Kind, PartShape).Items)];
        }
        return frame.Slots[slot] = Value.Of(Shape, items);
    }

    // An array's elements come in turn, and each matrix by its columns.
    IEnumerable<int> PlacesInStansOrder()
    {
        var within = Tensor.ColumnMajorPlaces(PartShape);
        return Enumerable.Range(0, PartCount).SelectMany(part => within.Select(place => part * within.Length + place));
    }

    List<(int Place, Parameter Parameter)> Bounded(Frame data)
    {
        var (lower, upper) = constraint.Bounds(data, Shape);
        return [.. Tensor.ColumnMajorPlaces(Shape).Select(k => (k, new Parameter(NameAt(k), lower[k].Known, upper[k].Known)))];
    }

    // Null unless it is made of ordered vectors or simplexes.
    List<(int Place, Parameter Parameter)>? InVectors()
    {
        var element = constraint.Kind switch
        {
            ConstraintKind.Ordered => new(Name) { Kind = ParameterKind.Ordered },
            ConstraintKind.PositiveOrdered => new(Name, Lower: 0) { Kind = ParameterKind.Ordered },
            ConstraintKind.Simplex or ConstraintKind.StochasticRow or ConstraintKind.StochasticColumn =>
                new Parameter(Name, 0, 1) { Kind = ParameterKind.Simplex },
            _ => null,
        };
        if (element is null)
            return null;
        var isByColumns = constraint.Kind == ConstraintKind.StochasticColumn;
        var length = isByColumns ? Shape[^2] : Shape[^1];
        if (length == 0 || (length == 1 && element.Kind == ParameterKind.Simplex))
            return null;
        var count = Tensor.CountOf(Shape);
        var inOrder = isByColumns ? PlacesInStansOrder() : Enumerable.Range(0, count);
        return [.. inOrder.Select((place, k) => (place, element with { Name = NameAt(place), VectorName = VectorAt(k) }))];

        string VectorAt(int k) => count == length ? Name : Invariant($"{Name}[{k / length + 1}]");
    }

    IReadOnlyList<Parameter> Free() => Parameter.Vector(
        $"{Name}.free",
        constraint.IsElementwise ? Tensor.CountOf(Shape) : PartCount * FreeCoordinates.CountFor(constraint.Kind, PartShape));

    string NameAt(int place) => Tensor.NameOf(Name, Shape, place);
}
