using System.Globalization;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A setting of the form <c>name:key=value,key=value</c>. A value may be a list, as in <c>mean=1;2</c>.</summary>
sealed class KeyValueSetting
{
    readonly string what, text;
    readonly Dictionary<string, string> values = [];

    /// <param name="what">What the setting is, for messages.</param>
    /// <param name="text">The user's text.</param>
    /// <param name="forms">Each allowed name with its keys, as in <c>walk:sd,drift</c>.</param>
    public KeyValueSetting(string what, string text, params string[] forms)
    {
        this.what = what;
        this.text = text;
        var parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        Name = parts[0].ToLowerInvariant();
        var form = forms.Select(f => f.Split(':', ',')).FirstOrDefault(f => f[0] == Name)
            ?? throw Choices.Unknown(what, parts[0], [.. forms.Select(f => f.Split(':')[0])]);
        var pairs = parts.Length < 2 ? "" : parts[1];
        foreach (var pair in pairs.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, var value])
                throw Error($"'{pair}' is not key=value (decimals take a point, and lists a semicolon)");
            if (form.Length == 1)
                throw Error($"{Name} takes no keys");
            if (Array.IndexOf(form, key, 1) < 0)
                throw Error($"{Name} has no key '{key}'; it takes {string.Join(", ", form[1..])}");
            if (!values.TryAdd(key, value))
                throw Error($"{key} is given twice");
        }
    }

    public string Name { get; }

    /// <summary>What a list has one value for, in messages.</summary>
    public string Counted { get; init; } = "parameters";

    public string? Text(string key) => values.GetValueOrDefault(key);

    public double Number(string key, double otherwise, double min, double max)
    {
        var number = Text(key) is { } value ? Parse(key, value) : otherwise;
        return number >= min && number <= max ? number : throw Error(Invariant($"{key} must be from {min} to {max}"));
    }

    public long Whole(string key, long otherwise, long min, long max)
    {
        var number = Number(key, otherwise, min, max);
        return number == Math.Floor(number) ? (long)number : throw Error($"{key} must be a whole number");
    }

    /// <summary>A value for each parameter: one given for all, or one for each.</summary>
    public double[] Numbers(string key, double? otherwise, int count, bool positive = false)
    {
        double[] numbers = Text(key) is { } value
            ? [.. value.Split(';').Select(item => Parse(key, item))]
            : [otherwise ?? throw Error($"{key} is missing")];
        if (numbers.Length != 1 && numbers.Length != count)
            throw Error(Invariant($"{key} has {numbers.Length} values, and the model has {count} {Counted}"));
        if (positive && Array.Exists(numbers, number => number is < 1e-150 or > 1e150))
            throw Error($"{key} must be positive, from 1e-150 to 1e150");
        return numbers.Length == count ? numbers : [.. Enumerable.Repeat(numbers[0], count)];
    }

    public InputException Error(string cause) => new($"In the {what} '{text}', {cause}.");

    double Parse(string key, string value) =>
        double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : throw Error($"{key} is '{value}', which is not a finite number");
}
