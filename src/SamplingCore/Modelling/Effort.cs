namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Evaluations made, how many gave NaN, and the first point that did.</summary>
readonly record struct Effort(long Evaluations, long NaNs = 0, double[]? NaNPoint = null)
{
    /// <summary>The NaNs that stand for a program's arithmetic errors. A run counts them afresh after its warm-up.</summary>
    public Faults? Errors { get; init; }

    /// <summary>The points whose log density is finite and whose gradient is not. They too are counted afresh.</summary>
    public Faults? BadGradients { get; init; }

    public static Effort operator +(Effort a, Effort b) =>
        new(a.Evaluations + b.Evaluations, a.NaNs + b.NaNs, a.NaNPoint ?? b.NaNPoint)
        {
            Errors = Faults.Sum(a.Errors, b.Errors),
            BadGradients = Faults.Sum(a.BadGradients, b.BadGradients),
        };

    public Effort WithoutFaults() => new(Evaluations, NaNs, NaNPoint);
}

/// <summary>How many points had one kind of fault, and the first of them in words for the user.</summary>
sealed record Faults(long Count, string First)
{
    public static Faults? Sum(Faults? a, Faults? b) => a is null || b is null ? a ?? b : new(a.Count + b.Count, a.First);
}
