using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>A function of an outcome and of up to three parameters of its law.</summary>
delegate Number Formula(Number y, Number first, Number second, Number third);

delegate double Variate(Draws draws, double first, double second, double third);

/// <summary>
/// A law of one number, from which Stan's vectorised functions of it follow. Its log density has all its constants.
/// </summary>
/// <param name="name">Stan's name for it.</param>
/// <param name="outcome">The outcomes that do not reject the point.</param>
/// <param name="parameters">Their names in Stan's manual, and their rules.</param>
sealed class Law(string name, Rule outcome, params (string Name, Rule Rule)[] parameters)
{
    public bool IsDiscrete { get; init; }

    public required Formula LogDensity { get; init; }

    /// <summary>The log of the mass at and below an outcome that is finite, and within the law's support.</summary>
    public Formula? LogBelow { get; init; }

    /// <summary>The same above it.</summary>
    public Formula? LogAbove { get; init; }

    public Variate? Draw { get; init; }

    /// <summary>Checks what must hold between the arguments, once each is known to keep its own rule.</summary>
    public Action<Number, Number, Number>? CheckParameters { get; init; }

    public IEnumerable<KeyValuePair<string, Function>> Functions()
    {
        yield return new(name + (IsDiscrete ? "_lpmf" : "_lpdf"), a => Total(a, outcome, LogDensity));
        if (Draw is not null)
            yield return new($"{name}_rng", DrawEach);
        if (LogBelow is null || LogAbove is null)
            yield break;

        // A count may lie outside its support here, as the limits of a truncation do.
        var limit = IsDiscrete ? Rule.Any : outcome;
        var below = WithEnds(LogBelow, atBottom: -Infinity, atTop: 0);
        var above = WithEnds(LogAbove, atBottom: 0, atTop: -Infinity);
        yield return new($"{name}_lcdf", a => Total(a, limit, below));
        yield return new($"{name}_lccdf", a => Total(a, limit, above));
        yield return new($"{name}_cdf", a => Exp(Total(a, limit, below)));
    }

    // At the ends of the support the formulas would take the log of 0, which has no derivative.
    Formula WithEnds(Formula inside, double atBottom, double atTop) => (y, first, second, third) =>
    {
        if ((IsDiscrete ? y < outcome.Lower : y <= outcome.Lower).IsTrue)
            return atBottom;
        return (y >= outcome.Upper).IsTrue ? atTop : inside(y, first, second, third);
    };

    [MethodImpl(AggressiveOptimization)]
    Number Total(Arguments a, Rule rule, Formula formula)
    {
        var y = a.Checked(0, rule, "outcome");
        var (first, second, third) = (Parameter(a, 0, offset: 1), Parameter(a, 1, offset: 1), Parameter(a, 2, offset: 1));
        Number total = 0;
        var count = Arguments.CommonLength(a.All) ?? 1;
        for (var k = 0; k < count; k++)
        {
            CheckParameters?.Invoke(first[k], second[k], third[k]);
            total += formula(y[k], first[k], second[k], third[k]);
        }
        return total;
    }

    Value DrawEach(Arguments a)
    {
        var (first, second, third) = (Parameter(a, 0, offset: 0), Parameter(a, 1, offset: 0), Parameter(a, 2, offset: 0));
        var draws = a.Draws;
        return Arguments.CommonLength(a.All) is { } count ? Tensor.Vector(count, DrawOne) : DrawOne(0);

        Number DrawOne(int k)
        {
            CheckParameters?.Invoke(first[k], second[k], third[k]);
            return Draw!(draws, first[k].Known, second[k].Known, third[k].Known);
        }
    }

    [MethodImpl(AggressiveInlining)]
    Value Parameter(Arguments a, int index, int offset) =>
        index < parameters.Length ? a.Checked(offset + index, parameters[index].Rule, parameters[index].Name) : default;
}
