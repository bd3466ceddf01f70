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
    (long Row, string Text)? firstAccounting;

    public string Name { get; private set; } = name;

    /// <summary>Whether some cell is like (4.05) or 4.05-. Unless a model reads them, they may be footnotes or pairs.</summary>
    public bool HasAccountingNegatives => firstAccounting is not null;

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

    /// <summary>The same cells, once all are read, under the name that messages should use.</summary>
    public Column Renamed(string other)
    {
        var copy = (Column)MemberwiseClone();
        copy.Name = other;
        return copy;
    }

    public bool Has(NumeralForm form) => first[(int)form] is not null;

    public void Add(long row, ReadOnlySpan<byte> cell)
    {
        if (IsText)
            return;
        var form = Numeral.ParseCell(cell, out var value, out var isAccounting);
        if (isAccounting)
            firstAccounting ??= (row, Wording.Excerpt(cell));
        first[(int)form] ??= (row, Wording.Excerpt(cell));
        if (form is NumeralForm.PointOrThousands or NumeralForm.CommaOrThousands)
        {
            (form == NumeralForm.PointOrThousands ? points : commas).Add(values.Count);
            hasAmbiguousTrailingZero |= Math.Round(value * 1000) % 10 == 0;
        }
        hasThreeDigitInteger |= form == NumeralForm.Plain && Math.Abs(value) is >= 100 and < 1000;
        values.Add(value);
    }

    /// <summary>Where the first cell of a form is, and what it holds.</summary>
    public string Quote(NumeralForm form) => $"{Place(first[(int)form]!.Value.Row)}: '{first[(int)form]!.Value.Text}'";

    public string Place(long row) => Invariant($"{place}, row {row}, column '{Wording.Excerpt(Name)}'");

    public Variable ToVariable(DecimalMarks marks)
    {
        if (first[(int)NumeralForm.Text] is var (row, text))
            throw NotANumber(row, text);
        var thousands = marks.ThousandsMark(this) switch { '.' => points, ',' => commas, _ => [] };
        var read = thousands.Count == 0 ? values : [.. values];
        foreach (var i in thousands)
            read[i] = Math.Round(read[i] * 1000);
        return new($"{place}, column '{Wording.Excerpt(Name)}'", [read.Count], read)
        {
            FirstMissing = first[(int)NumeralForm.Missing] is { } missing ? Place(missing.Row) : null,
            IsColumn = true,
            Notes = firstAccounting is var (at, cell) ? [$"{Place(at)}: '{cell}' and any like it are read as negative."] : [],
        };
    }

    public InputException NotANumber(long row, string text) => new(text == SavedFormulas.NoValue
        ? $"{Place(row)}: this formula has no saved value, or only a script's placeholder such as 0. {SavedFormulas.Advice}"
        : $"{Place(row)}: '{Wording.Excerpt(text)}' is not a number.");
}
