using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;
using ActorMcmc.Models;

namespace ActorMcmc.Cli;

/// <summary>Kinds of option that several commands have. Numbers are read the same in every locale.</summary>
static class Flags
{
    const double SecondsPerDay = 86400;

    // Timers count in milliseconds, and hold at most 49 days.
    const double MinSeconds = 0.001, MaxSeconds = 45 * SecondsPerDay;

    public static Option<bool> Json() => Switch("--json", "Print JSON in place of the table.");

    public static Argument<string> RunFolder() => new("DIR") { Description = "The run's folder: its --out." };

    public static Option<int?> Threads() => Count<int>("--threads", "K",
        "The evaluations at once on this machine; its cores by default, and more for a model that waits.");

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    public static Option<string?> Text(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description };

    public static Option<string> RequiredText(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description, Required = true };

    public static Option<T?> Count<T>(string name, string placeholder, string description)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        var expected = Invariant($"a whole number from 0 to {T.MaxValue}, such as 1000 or 1e6");
        return Parsed(name, placeholder, description, expected, Counts.Parse<T>);
    }

    public static Option<double?> Number(string name, string placeholder, string description) =>
        Parsed(name, placeholder, description, "a number, such as 4000 or 1e6", ParseNumber);

    public static Option<TimeSpan?> Duration(string name, string description) =>
        Parsed(name, "TIME", description, "a time from 1ms to 45d, such as 30s, 10m, 2h or 1d", ParseDuration);

    static double? ParseNumber(string text)
    {
        var isNumber = double.TryParse(text.Replace("_", ""), NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && double.IsFinite(number) ? number : null;
    }

    static TimeSpan? ParseDuration(string text)
    {
        var digits = text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        var secondsPerUnit = text[digits..].Trim() switch
        {
            "ms" => 0.001,
            "" or "s" => 1,
            "m" or "min" => 60,
            "h" => 3600,
            "d" => SecondsPerDay,
            _ => double.NaN,
        };
        var seconds = ParseNumber(text[..digits]) * secondsPerUnit;
        return seconds is >= MinSeconds and <= MaxSeconds ? TimeSpan.FromSeconds(seconds.Value) : null;
    }

    static Option<T?> Parsed<T>(string name, string placeholder, string description, string expected, Func<string, T?> parse)
        where T : struct
    {
        return new(name) { HelpName = placeholder, Description = description, CustomParser = Parse };

        T? Parse(ArgumentResult result)
        {
            var value = parse(result.Tokens[0].Value);
            if (value is null)
                result.AddError($"{name} takes {expected}, not '{result.Tokens[0].Value}'.");
            return value;
        }
    }
}
