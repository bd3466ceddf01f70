using System.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>An argument that a function of <see cref="LogPdf"/> does not allow.</summary>
/// <param name="Function">The function's name.</param>
/// <param name="Argument">The argument's name.</param>
/// <param name="Value">What it was.</param>
/// <param name="Rule">What it must be.</param>
sealed record BadArgument(string Function, string Argument, double Value, string Rule)
{
    public override string ToString() => Invariant($"LogPdf.{Function} was given {Value} as {Argument}, which must be {Rule}.");
}

/// <summary>The lanes in which one call's arguments have broken a rule so far. Each method applies one more rule.</summary>
readonly record struct Domain(string Function)
{
    // Null unless this thread is looking for the cause of a density of 0.
    [ThreadStatic]
    static Action<BadArgument>? listener;

    Mask IsImpossible { get; init; }

    Mask IsUndefined { get; init; }

    /// <summary>Runs some evaluations on this thread, and reports each rule that they break.</summary>
    public static void Listen(Action evaluate, Action<BadArgument> report)
    {
        listener = report;
        try
        {
            evaluate();
        }
        finally
        {
            listener = null;
        }
    }

    /// <summary>The log density where the arguments are allowed, NaN where one is NaN, and -infinity elsewhere.</summary>
    public Real Restrict(Real logDensity) =>
        Select(IsImpossible, double.NegativeInfinity, Select(IsUndefined, double.NaN, logDensity));

    public Domain Finite(Real value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Without(!IsFinite(value), value, "finite", name);

    public Domain Positive(Real value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Without((value <= 0) | !IsFinite(value), value, "above 0 and finite", name);

    public Domain NotNegative(Real value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Without((value < 0) | !IsFinite(value), value, "0 or more, and finite", name);

    public Domain Probability(Real value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Without((value < 0) | (value > 1), value, "from 0 to 1", name);

    public Domain AtMost(Real successes, Real trials)
    {
        var rule = listener is null ? "" : Invariant($"at most the {trials[0]} trials");
        return Without(successes > trials, successes, rule);
    }

    /// <param name="isBroken">The lanes that break the rule. It is not read where the value is NaN.</param>
    /// <param name="value">The argument.</param>
    /// <param name="rule">What it must be.</param>
    /// <param name="name">Its name.</param>
    [MethodImpl(AggressiveOptimization)]
    public Domain Without(Mask isBroken, Real value, string rule, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        var isNaN = IsNaN(value);
        if (!(isBroken | isNaN).Any)
            return this;
        Noting(isBroken | isNaN, value, rule, name);
        return this with { IsImpossible = IsImpossible | (isBroken & !isNaN), IsUndefined = IsUndefined | isNaN };
    }

    /// <summary>For a rule whose breach makes the density 0 or infinite by itself, as a datum of 0 may.</summary>
    public Domain Noting(Mask isBroken, Real value, string rule, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        if (listener is not null && isBroken.Any)
            listener(new(Function, name, value[Vector.IndexOfWhereAllBitsSet(isBroken.Bits)], rule));
        return this;
    }
}
