namespace ActorMcmc.Models;

/// <summary>A <see cref="ModelCheck"/> as text for a terminal.</summary>
static class CheckReport
{
    const string RoundingAdvice =
        "The values look rounded, which blurs the posterior and misleads the warm-up. Write them with 17 digits.";

    const int LabelWidth = 14;

    // About a dozen parameters with all their digits.
    const int MaxPointLength = 400;

    // About the evaluations of a whole run of a few parameters, when the model cost is costly.
    const int TypicalCostlyRun = 10_000;

    // From here on, a run with no flags takes minutes.
    const double SlowSeconds = 1e-3;

    public static string Of(ModelCheck check)
    {
        var shape = check.Model.Shape;
        var kind = shape.IsStateSpace ? Invariant($", a state-space model of {shape.Steps:N0} steps") : "";
        (string Label, string? Text)[] lines =
        [
            ("model", check.Source.Name + kind),
            ("parameters", Parameters(shape, check.Source.Sets)),
            ("derived", !shape.IsStateSpace && shape.Derived.Length > 0 ? Wording.List(shape.Derived) : null),
            ("generated", shape.Generated.Length > 0 ? Wording.List(shape.Generated) : null),
            .. check.Model.DataRead.Select((use, i) => (i == 0 ? "data" : "", (string?)use)),
            ("points", Points(check)),
            ("NaN", ExampleOfNaN(check)),
            ("best of them", BestPoint(check)),
            ("cost", Cost(check)),
            ("repeatable", check.Repeats ? "yes: the same point gives the same value twice" : "no"),
            ("gradient", shape.IsStateSpace ? null : Gradient(check)),
            ("precision", check.LooksRounded ? RoundingAdvice : null),
            ("advice", check.SecondsPerPoint > SlowSeconds && !shape.IsStateSpace ? Advice(check) : null),
        ];
        var shown = lines.Where(line => line.Text is not null);
        return string.Join('\n', shown.Select(line => line.Label.PadRight(LabelWidth) + line.Text));
    }

    static string Parameters(ModelShape shape, IReadOnlyDictionary<string, double> sets) =>
        shape.ValueCount == 0 ? "none" : Wording.List([.. shape.Parameters.Select(p => Describe(p, sets, shape))]);

    static string Points(ModelCheck check)
    {
        var effort = check.Effort;
        var zeroDensity = Math.Max(0, effort.Evaluations - check.Finite - effort.NaNs);
        return Invariant($"{effort.Evaluations:N0} tried: {check.Finite:N0} finite, {zeroDensity:N0} -inf, {effort.NaNs:N0} NaN");
    }

    static string? ExampleOfNaN(ModelCheck check) => check.Effort.NaNPoint is { } point
        ? $"at {check.Model.Shape.Describe(point)}, for one. A run rejects such points, and warns."
        : null;

    static string? BestPoint(ModelCheck check)
    {
        if (check.Best is not var (point, logDensity))
            return null;
        var where = point == "()" ? "" : $" at {Wording.Excerpt(point, MaxPointLength)}";
        return Invariant($"log density {logDensity:R}{where}");
    }

    static string Cost(ModelCheck check)
    {
        var evaluation = check.Filter is { } filter ? Invariant($"a filter of {filter.Particles} particles") : "a point";
        return $"{Duration(check.SecondsPerPoint)} {evaluation}, on one thread";
    }

    static string Gradient(ModelCheck check) => check switch
    {
        { WhyNoGradient: { } reason } => $"none. {reason}",
        { GradientIsFinite: false } => "not finite at some points of positive density",
        { Model.Shape.HasGradient: false } => "automatic",
        { GradientAgrees: true } => "the model's own, which agrees with finite differences",
        { GradientAgrees: false } => "the model's own, which is wrong",
        _ => "the model's own",
    };

    static string Advice(ModelCheck check)
    {
        var source = check.Source;
        var isCostlyAlready = source.Kind == ModelKind.External && ExternalModels.StatedCost(source) != ModelCost.Cheap;
        var advice = isCostlyAlready
            ? "The model is slow, so keep its default of --model-cost costly, which saves evaluations."
            : "The model is slow, and a run with no flags may make over 100,000 evaluations. Save most with --model-cost costly.";
        var time = Duration(TypicalCostlyRun * check.SecondsPerPoint);
        return Invariant($"{advice} Each {TypicalCostlyRun:N0} evaluations take {time}, divided by --threads.");
    }

    static string Describe(Parameter p, IReadOnlyDictionary<string, double> sets, ModelShape shape)
    {
        if (shape.IsStateSpace && sets.TryGetValue(p.Name, out var held))
            return Invariant($"{p.Name} = {held}");
        var orEqual = Support.IncludesBounds(p) ? "=" : "";
        var bounded = (double.IsFinite(p.Lower), double.IsFinite(p.Upper)) switch
        {
            (true, true) => Invariant($"{p.Lower} <{orEqual} {p.Name} <{orEqual} {p.Upper}"),
            (true, false) => Invariant($"{p.Name} >{orEqual} {p.Lower}"),
            (false, true) => Invariant($"{p.Name} <{orEqual} {p.Upper}"),
            _ => p.Name,
        };
        var kind = p.Kind == ParameterKind.Real ? "" : $" ({p.Kind.ToString().ToLowerInvariant()})";
        return bounded + kind + (p.Prior is null ? "" : $" with prior {p.Prior}");
    }

    static string Duration(double seconds)
    {
        var (unit, name) = seconds switch
        {
            < 1e-6 => (1e-9, "ns"),
            < 1e-3 => (1e-6, "µs"),
            < 1 => (1e-3, "ms"),
            < 120 => (1, "s"),
            < 7200 => (60, "min"),
            _ => (3600, "h"),
        };
        return (seconds / unit < 10 ? Invariant($"{seconds / unit:0.#} ") : Invariant($"{seconds / unit:N0} ")) + name;
    }
}
