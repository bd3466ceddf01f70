using System.Globalization;

namespace ActorMcmc.Reporting;

/// <summary>Numbers as people read them, in the invariant culture. One that cannot be computed is a dash.</summary>
static class Figures
{
    /// <summary>The decimal digits that a double always holds.</summary>
    public const int MaxDigits = 15;

    const string Missing = "-";

    // Past these, a number is easier to read with an exponent.
    const int MaxDecimals = 8;
    const double MaxPlain = 1e9, MaxCount = 1e15;

    /// <summary>A value down to the second significant digit of its error, so that no digit shown is mere noise.</summary>
    public static string Rounded(double value, double error)
    {
        if (!double.IsFinite(value) || !double.IsFinite(error) || !(error > 0))
            return Significant(value, 4);
        var lastPlace = (int)Math.Floor(Math.Log10(error)) - 1;
        if (-lastPlace > MaxDecimals || Math.Abs(value) >= MaxPlain)
        {
            var firstPlace = value == 0 ? lastPlace : (int)Math.Floor(Math.Log10(Math.Abs(value)));
            return Significant(value, Math.Clamp(firstPlace - lastPlace + 1, 1, MaxDigits));
        }
        var text = Fixed(value, Math.Max(0, -lastPlace));
        return text.AsSpan().ContainsAnyInRange('1', '9') ? text : text.TrimStart('-');
    }

    public static string WithError(double value, double error) =>
        double.IsFinite(error) ? $"{Rounded(value, error)} ± {Rounded(error, error)}" : Rounded(value, error);

    public static string Significant(double value, int digits) => Format(value, Invariant($"g{digits}"));

    public static string Fixed(double value, int decimals) => Format(value, Invariant($"F{decimals}"));

    public static string Count(double value) => Math.Abs(value) < MaxCount ? Format(value, "N0") : Significant(value, 2);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A count to three digits, as in 12.3M.</summary>
    public static string Short(double value) => value switch
    {
        >= 999.5e6 => Format(value / 1e9, "G3") + "G",
        >= 999.5e3 => Format(value / 1e6, "G3") + "M",
        >= 999.5 => Format(value / 1e3, "G3") + "k",
        _ => Format(value, "G3"),
    };

    public static string Duration(double seconds) => seconds switch
    {
        double.NaN or double.PositiveInfinity => Missing,
        < 1 => Fixed(seconds, 2) + " s",
        < 10 => Fixed(seconds, 1) + " s",
        < 60 => Fixed(seconds, 0) + " s",
        < 3600 => Invariant($"{(long)seconds / 60} min {(long)seconds % 60} s"),
        < 48 * 3600 => Invariant($"{(long)seconds / 3600} h {(long)seconds / 60 % 60} min"),
        _ => Count(seconds / 86400) + " days",
    };

    static string Format(double value, string format) =>
        double.IsFinite(value) ? value.ToString(format, CultureInfo.InvariantCulture) : Missing;
}
