using System.Globalization;

namespace ActorMcmc.Models;

/// <summary>A cell as a worksheet's XML holds it.</summary>
/// <param name="Address">Where it is.</param>
/// <param name="Style">The index of its format, which tells a date from a number.</param>
/// <param name="Type">Null or n for a number, s for the index of a shared text, str for text, b for a truth value.</param>
/// <param name="Formula">Null if it has none, and empty if another cell holds the formula's text.</param>
/// <param name="Value">Null if none was saved.</param>
sealed record SheetCell(CellAddress Address, string? Style, string? Type, string? Formula, string? Value)
{
    public bool IsNumeric => Type is null or "n";

    /// <summary>The value, if it is written as a number and is not the index of a shared text.</summary>
    public double? Number =>
        Type != "s" && double.TryParse(Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    public SheetCell AsText(string? text) => this with { Style = null, Type = "str", Value = text };
}

/// <summary>A cell's row and column, both from 1.</summary>
readonly record struct CellAddress(int Row, int Column)
{
    const int Letters = 26, MaxColumnLetters = 3;

    /// <summary>Reads B7 or $B$7.</summary>
    public static CellAddress? Parse(string? text)
    {
        var plain = (text ?? "").Replace("$", "").ToUpperInvariant();
        var letters = plain.AsSpan().IndexOfAnyExceptInRange('A', 'Z');
        if (letters is < 1 or > MaxColumnLetters)
            return null;
        if (!int.TryParse(plain.AsSpan(letters), NumberStyles.None, CultureInfo.InvariantCulture, out var row))
            return null;
        return new(row, plain[..letters].Aggregate(0, (column, letter) => column * Letters + letter - 'A' + 1));
    }

    public override string ToString()
    {
        var letters = "";
        for (var rest = Column; rest > 0; rest = (rest - 1) / Letters)
            letters = (char)('A' + (rest - 1) % Letters) + letters;
        return Invariant($"{letters}{Row}");
    }
}
