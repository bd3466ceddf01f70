namespace ActorMcmc.Stan;

/// <summary>The values that an argument or a variable may have, with both ends. Any other rejects the point.</summary>
/// <param name="Lower">The least.</param>
/// <param name="Upper">The greatest.</param>
/// <param name="Words">What the value must be.</param>
sealed record Rule(double Lower, double Upper, string Words)
{
    /// <summary>How far Stan lets a sum or a symmetry be off.</summary>
    public const double Tolerance = 1e-8;

    public static readonly Rule Any = new(double.NegativeInfinity, double.PositiveInfinity, "a number");
    public static readonly Rule Finite = new(double.MinValue, double.MaxValue, "finite");
    public static readonly Rule Positive = new(double.Epsilon, double.MaxValue, "above 0 and finite");
    public static readonly Rule AboveZero = new(double.Epsilon, double.PositiveInfinity, "above 0");
    public static readonly Rule NotNegative = new(0, double.PositiveInfinity, "0 or more");
    public static readonly Rule Probability = new(0, 1, "from 0 to 1");
    public static readonly Rule One = new(1 - Tolerance, 1 + Tolerance, "1");
    public static readonly Rule Zero = new(-Tolerance, Tolerance, "0");

    // A trace leaves out what only an overflow or an underflow can break. The density is then not finite, which rejects too.
    Interval Traced => new(
        Lower == double.MinValue ? double.NegativeInfinity : Lower == double.Epsilon ? 0 : Lower,
        Upper == double.MaxValue ? double.PositiveInfinity : Upper);

    /// <summary>False if a known number breaks the rule. For a traced one, the trace will reject where it does.</summary>
    [MethodImpl(AggressiveInlining)]
    public bool Allows(Number x)
    {
        if (!x.IsTraced)
            return x.Known >= Lower && x.Known <= Upper;
        Execution.Tracing.Require(x, Traced);
        return true;
    }

    /// <param name="x">The number.</param>
    /// <param name="what">What it is, as in "The sum of theta".</param>
    /// <exception cref="Rejection">It breaks the rule.</exception>
    public void Check(Number x, string what)
    {
        if (!Allows(x))
            throw Breach(x, what);
    }

    /// <exception cref="Rejection">An item breaks the rule. The message has its index.</exception>
    [MethodImpl(AggressiveOptimization)]
    public void CheckEach(Value value, string name)
    {
        for (var k = 0; k < (value.Tensor?.Items.Length ?? 1); k++)
            if (!Allows(value[k]))
                throw Breach(value[k], Tensor.NameOf(name, value.Shape, k));
    }

    public Rejection Breach(Number x, string what) => new($"{what} is {x}, but must be {Words}.");
}
