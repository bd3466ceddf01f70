using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>A <see cref="ModelCheck"/> as text for a terminal.</summary>
static class CheckReport
{
    const int LabelWidth = 14;

    // From here on, a run with no flags takes minutes.
    const double SlowSeconds = 1e-3;

    public static string Of(ModelCheck check)
    {
        var (shape, effort) = (check.Model.Shape, check.Effort);
        (string Label, string? Text)[] lines =
        [
            ("model", check.Source.Name + (shape.Steps > 0 ? Invariant($", a state-space model of {shape.Steps:N0} steps") : "")),
            ("parameters", shape.Parameters.Length == 0 ? "none" : Wording.List([.. shape.Parameters.Select(p => Describe(p, check.Source.Sets, shape))])),
            ("derived", shape.Steps == 0 && shape.Derived.Length > 0 ? Wording.List(shape.Derived) : null),
            .. check.Model.DataRead.Select((use, i) => (i == 0 ? "data" : "", (string?)use)),
            ("points", Invariant($"{effort.Evaluations:N0} tried: {check.Finite:N0} finite, {Math.Max(0, effort.Evaluations - check.Finite - effort.NaNs):N0} -inf, {effort.NaNs:N0} NaN")),
            ("NaN", effort.NaNPoint is { } point ? $"at {shape.Describe(point)}, for one. A run rejects such points, and warns." : null),
            ("best of them", check.Best is var (best, logDensity) ? Invariant($"log density {logDensity:R}") + (best == "()" ? "" : $" at {Wording.Excerpt(best, 400)}") : null),
            ("cost", Duration(check.SecondsPerPoint) + (check.Filter is { } filter ? Invariant($" a filter of {filter.Particles} particles") : " a point") + ", on one thread"),
            ("repeatable", check.Repeats ? "yes: the same point gives the same value twice" : "no"),
            ("gradient", check.GradientAgrees is { } agrees ? agrees ? "agrees with finite differences" : "wrong" : null),
            ("precision", check.LooksRounded ? "The values look rounded, which blurs the posterior and misleads the warm-up. Write them with 17 digits." : null),
            ("advice", check.SecondsPerPoint > SlowSeconds && check.Filter is null ? Advice(check) : null),
        ];
        return string.Join('\n', lines.Where(line => line.Text is not null).Select(line => line.Label.PadRight(LabelWidth) + line.Text));
    }

    static string Advice(ModelCheck check)
    {
        var warmup = 1000 * check.Model.Shape.Parameters.Length;
        return Invariant($"The model is slow, and a run with no flags may make over 100,000 evaluations. Begin with --warmup-evaluations {warmup} --until-ess 400: ")
            + $"that warm-up takes up to {Duration(warmup * check.SecondsPerPoint)}, divided by --threads.";
    }

    static string Describe(Parameter p, IReadOnlyDictionary<string, double> sets, ModelShape shape) =>
        (double.IsFinite(p.Lower), double.IsFinite(p.Upper)) switch
        {
            _ when shape.Steps > 0 && sets.TryGetValue(p.Name, out var held) => Invariant($"{p.Name} = {held}"),
            (true, true) => Invariant($"{p.Lower} < {p.Name} < {p.Upper}"),
            (true, false) => Invariant($"{p.Name} > {p.Lower}"),
            (false, true) => Invariant($"{p.Name} < {p.Upper}"),
            _ => p.Name,
        };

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
