namespace ActorMcmc.Models;

/// <summary>A table's column as it is read: its numbers, and the first cell of each form.</summary>
sealed class Column(string place, string name)
{
    // A total is often saved with as few as four digits.
    const double SumTolerance = 1e-3;

    readonly (long Row, string Text)?[] first = new (long, string)?[(int)NumeralForm.CommaOrThousands + 1];
    readonly List<double> values = [];

    // The cells like 1.234 and those like 1,234, whose values stand until the decimal mark is known.
    readonly List<int> points = [], commas = [];
    bool hasAmbiguousTrailingZero, hasThreeDigitInteger;

    public string Name => name;

    /// <summary>Whether some cell is no number. Such a column is not read further.</summary>
    public bool IsText => Has(NumeralForm.Text);

    public bool HasNumbers => !IsText && values.Exists(value => !double.IsNaN(value));

    /// <summary>
    /// Whether cells like 1.120 stand beside ones like 963: as decimals, these would have been written in two styles.
    /// </summary>
    public bool LooksLikeThousands => hasAmbiguousTrailingZero && hasThreeDigitInteger;

    /// <summary>Whether the last value so far is the sum of several before it, give or take rounding.</summary>
    public bool EndsInItsSum => !IsText && values is [.. var above, var last] && above.Count(value => Math.Abs(value) > 0) > 1
        && Math.Abs(above.Where(double.IsFinite).Sum() - last) < SumTolerance * Math.Abs(last);

    public bool Has(NumeralForm form) => first[(int)form] is not null;

    public void Add(long row, ReadOnlySpan<byte> cell)
    {
        if (IsText)
            return;
        var form = Numeral.Parse(cell, out var value);
        first[(int)form] ??= (row, Wording.Excerpt(cell));
        if (form is NumeralForm.PointOrThousands or NumeralForm.CommaOrThousands)
        {
            (form == NumeralForm.PointOrThousands ? points : commas).Add(values.Count);
            hasAmbiguousTrailingZero |= cell[^1] == '0';
        }
        hasThreeDigitInteger |= form == NumeralForm.Plain && Math.Abs(value) is >= 100 and < 1000;
        values.Add(value);
    }

    /// <summary>Where the first cell of a form is, and what it holds.</summary>
    public string Quote(NumeralForm form) => $"{Place(first[(int)form]!.Value.Row)}: '{first[(int)form]!.Value.Text}'";

    public string Place(long row) => Invariant($"{place}, row {row}, column '{Wording.Excerpt(name)}'");

    public Variable ToVariable(DecimalMarks marks)
    {
        if (IsText)
            throw new InputException($"{Quote(NumeralForm.Text)} is not a number.");
        var thousands = marks.ThousandsMark(this) switch { '.' => points, ',' => commas, _ => [] };
        var read = thousands.Count == 0 ? values : [.. values];
        foreach (var i in thousands)
            read[i] = Math.Round(read[i] * 1000);
        return new($"{place}, column '{Wording.Excerpt(name)}'", [read.Count], read)
        {
            FirstMissing = first[(int)NumeralForm.Missing] is { } missing ? Place(missing.Row) : null,
            IsColumn = true,
        };
    }
}
