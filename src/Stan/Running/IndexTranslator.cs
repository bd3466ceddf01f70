namespace ActorMcmc.Stan;

/// <summary>Turns one list of indices, as in x[i, 2:n], into delegates that read or assign what it picks.</summary>
sealed class IndexTranslator
{
    readonly string variable;
    readonly Func<Frame, int, Pick>[] picks;

    // The indices, if each is one int. They then pick a run of adjacent items, which is quicker to find.
    readonly Evaluation[]? singles;

    public IndexTranslator(ExpressionTranslator expressions, Node indices, string variable)
    {
        this.variable = variable;
        var operands = indices.Items.ConvertAll(index => index.Items.Skip(1).Select(expressions.Translate).ToArray());
        picks = [.. indices.Items.Zip(operands, (index, own) => Picker(index.Head, own))];
        if (indices.Items.TrueForAll(index => index.Head == "Single" && StanType.OfExpression(index[1]).Rank == 0))
            singles = [.. operands.Select(own => own[0])];
    }

    public Evaluation Reader(Evaluation container) => frame =>
    {
        var value = container(frame);
        if (value.Tensor is not { } tensor)
            return value;
        if (singles is null)
            return Indexing.Read(tensor, Picks(frame, tensor));
        var place = LeadingPlace(frame, tensor, singles);
        if (singles.Length == tensor.Shape.Length)
            return tensor.Items[place];
        var shape = tensor.Shape[singles.Length..];
        var count = Tensor.CountOf(shape);
        return new Tensor(shape, tensor.Items.AsSpan(place * count, count).ToArray());
    };

    public Step Writer(int slot, Evaluation source) => frame =>
    {
        var value = source(frame);
        var tensor = frame.Slots[slot].Tensor!;
        var where = frame.WhereAssigned(slot);
        if (singles?.Length == tensor.Shape.Length)
        {
            ref var item = ref tensor.Items[LeadingPlace(frame, tensor, singles)];
            item = where.Select(value.Number, item);
            return Flow.Next;
        }
        var (shape, places) = Indexing.Locate(tensor.Shape, Picks(frame, tensor));
        CheckFit(variable, shape, value.Shape);
        var items = value.Items == tensor.Items ? [.. value.Items] : value.Items;
        for (var k = 0; k < places.Length; k++)
            tensor.Items[places[k]] = where.Select(items[k], tensor.Items[places[k]]);
        return Flow.Next;
    };

    /// <exception cref="ProgramFault">A value is not of the shape of what it is assigned to.</exception>
    public static void CheckFit(string variable, int[] left, int[] right)
    {
        if (left.AsSpan().SequenceEqual(right) || (left.Contains(0) && right.Contains(0)))
            return;
        throw new ProgramFault(
            $"In assigning to {variable}, the left side is {Tensor.Describe(left)} but the right is {Tensor.Describe(right)}.");
    }

    [MethodImpl(AggressiveInlining)]
    int LeadingPlace(Frame frame, Tensor tensor, Evaluation[] indices)
    {
        var place = 0;
        for (var d = 0; d < indices.Length; d++)
            place = place * tensor.Shape[d] + Indexing.Place(indices[d](frame).Number.Whole, tensor.Shape[d], variable);
        return place;
    }

    Pick[] Picks(Frame frame, Tensor tensor)
    {
        var found = new Pick[picks.Length];
        for (var d = 0; d < found.Length; d++)
            found[d] = picks[d](frame, tensor.Shape[d]);
        return found;
    }

    Func<Frame, int, Pick> Picker(string kind, Evaluation[] operands) => (kind, operands) switch
    {
        ("All", []) => (_, length) => Indexing.Range(1, length, length, variable),
        ("Upfrom", [var first]) => (frame, length) => Indexing.Range(first(frame).Number.Whole, length, length, variable),
        ("Between", [var first, var last]) =>
            (frame, length) => Indexing.Range(first(frame).Number.Whole, last(frame).Number.Whole, length, variable),
        ("Single" or "MultiIndex", [var index]) => (frame, length) => Listed(index(frame), length),
        _ => throw Node.Unknown(),
    };

    Pick Listed(Value indices, int length) => new(
        Array.ConvertAll(indices.Items, index => Indexing.Place(index.Whole, length, variable)),
        KeepsDimension: indices.Tensor is not null);
}
