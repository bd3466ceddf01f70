namespace ActorMcmc.Stan;

/// <summary>One index: the places that it picks, counted from 0, and whether it keeps its dimension, as a range does.</summary>
readonly record struct Pick(int[] Places, bool KeepsDimension);

/// <summary>Finds the items that indices pick from a container.</summary>
static class Indexing
{
    /// <summary>The place, counted from 0, of one of Stan's indices.</summary>
    /// <exception cref="ProgramFault">It is out of range.</exception>
    [MethodImpl(AggressiveInlining)]
    public static int Place(int index, int length, string variable) =>
        (uint)(index - 1) < (uint)length ? index - 1 : throw OutOfRange(index, length, variable);

    /// <summary>The index first:last, which picks nothing if they are out of order.</summary>
    public static Pick Range(int first, int last, int length, string variable)
    {
        if (last < first)
            return new([], KeepsDimension: true);
        var start = Place(first, length, variable);
        return new([.. Enumerable.Range(start, Place(last, length, variable) - start + 1)], KeepsDimension: true);
    }

    /// <summary>The shape of what some leading indices pick, and where each of its items lies.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static (int[] Shape, int[] Places) Locate(int[] shape, ReadOnlySpan<Pick> picks)
    {
        var kept = new List<int>();
        int[] places = [0];
        for (var d = 0; d < shape.Length; d++)
        {
            var picked = d < picks.Length ? picks[d].Places : null;
            var count = picked?.Length ?? shape[d];
            if (picked is null || picks[d].KeepsDimension)
                kept.Add(count);
            var wider = new int[places.Length * count];
            for (var i = 0; i < places.Length; i++)
                for (var j = 0; j < count; j++)
                    wider[i * count + j] = places[i] * shape[d] + (picked is null ? j : picked[j]);
            places = wider;
        }
        return ([.. kept], places);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Value Read(Tensor tensor, params ReadOnlySpan<Pick> picks)
    {
        var (shape, places) = Locate(tensor.Shape, picks);
        var items = new Number[places.Length];
        for (var k = 0; k < items.Length; k++)
            items[k] = tensor.Items[places[k]];
        return Value.Of(shape, items);
    }

    static ProgramFault OutOfRange(int index, int length, string variable) => new(index == Execution.UnsetInt
        ? $"An index of {variable} has not been given a value."
        : Invariant($"An index of {variable} is {index}, but must be from 1 to {length}."));
}
