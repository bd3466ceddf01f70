namespace ActorMcmc.Stan;

/// <summary>The program is wrong whatever the point: an index is out of range, or two sizes differ.</summary>
/// <param name="message">A sentence, without the line.</param>
class ProgramFault(string message) : Exception(message)
{
    public static void UnlessSameShape(int[] first, int[] second)
    {
        if (!first.AsSpan().SequenceEqual(second))
            throw new ProgramFault($"Sizes must match, but one is {Tensor.Describe(first)} and one {Tensor.Describe(second)}.");
    }

    public static void UnlessSameSize(int first, int second)
    {
        if (first != second)
            throw new ProgramFault(Invariant($"Sizes must match, but one is {first} and one {second}."));
    }

    /// <summary>The message with the place, as in "Line 12: Sizes must match".</summary>
    public string At(string place) => $"{char.ToUpperInvariant(place[0])}{place[1..]}: {Message}";
}

/// <summary>The point has no density: the program calls reject, or breaks a constraint or a function's rule.</summary>
sealed class Rejection(string message) : ProgramFault(message);
