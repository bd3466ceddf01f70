using System.Text;

namespace ActorMcmc.Models;

/// <summary>A title; or the columns' names, if what was taken for the header is their units.</summary>
/// <param name="Cells">One for each column.</param>
/// <param name="RowsBelow">The rows from below it to the header.</param>
/// <param name="Units">How well all of those read as units.</param>
/// <param name="CommentRow">Its number, if it is a comment that has a word for each column.</param>
sealed record RowAbove(string[] Cells, long[] RowsBelow, UnitsMatch Units, long? CommentRow = null);

/// <summary>The row that names a table's columns, found among the first rows, below any titles and notes.</summary>
/// <param name="Row">Its number.</param>
/// <param name="Names">Its cells, up to the last that is not blank.</param>
/// <param name="Above">The rows above it that could have been the header, nearest first.</param>
/// <param name="DeclaredMark">The decimal mark, if a line <c>decimal=,</c> or <c>decimal=.</c> above it gives one.</param>
/// <param name="Fit">How well the file reads this way: the share of cells that are numbers, then the number of columns.</param>
sealed record Header(long Row, string[] Names, RowAbove[] Above, char? DeclaredMark, (double Numeric, int Columns) Fit)
{
    // Room for an instrument's long preamble, while trying each separator on a wide table stays quick.
    public const int SampleRows = 200, SampleCells = 200_000;

    /// <summary>The rows of units between this row and the numbers.</summary>
    public long[] UnitRows { get; init; } = [];

    /// <summary>Other comments that may hold the names.</summary>
    public RowAbove[] Comments { get; init; } = [];

    /// <summary>Whether each row must have a cell for every name, and is an observation even if all of them are empty.</summary>
    public bool IsExact { get; init; }

    /// <summary>Whether a person may have added a row of totals.</summary>
    public bool MayHaveTotals { get; init; } = true;

    /// <summary>What the user should confirm of how the cells were told apart.</summary>
    public string? Doubt { get; init; }

    /// <summary>The header of a format that leaves nothing to be guessed.</summary>
    public static Header OfFormat(long row, string[] names) =>
        new(row, names, Above: [], DeclaredMark: '.', Fit: default) { IsExact = true, MayHaveTotals = false };

    public static InputException Absent(string file) =>
        new($"{file} has no header row. Put the columns' names above the numbers.");

    public static Header? Find(string place, IRows rows)
    {
        var sample = Sample(place, rows);
        var mark = sample.Select(row => row.Declaration).FirstOrDefault(declared => declared is ['.' or ',']);
        sample.RemoveAll(row => row.Declaration is not null);
        var withNumbers = sample.FindAll(row => row.Numbers > 0);
        if (sample.Count == 0)
            return null;

        // A header is about as full as the rows of data; a title is not. An index column may lack a name.
        var widths = (withNumbers.Count > 0 ? withNumbers : sample).CountBy(row => row.Numbers + row.Texts);
        var width = widths.MaxBy(pair => (pair.Value, pair.Key)).Key;
        var minCells = Math.Max(Math.Min(width, 2), width / 2);
        bool IsFullEnough(SampleRow row) => row.Numbers + row.Texts >= minCells || (row.Cells is ["", _, ..] && width == 2);
        var aboveNumbers = sample.TakeWhile(row => row.Texts > 0 || row.Numbers < Math.Max(1, width - 1));
        var candidates = aboveNumbers.Where(row => row.Texts > 0 && IsFullEnough(row)).ToList();
        var header = Choose(candidates, sample);
        if (header is null)
            return null;

        var below = sample.FindAll(row => row.Number > header.Number);
        var numbersThatFit = below.Where(row => row.Cells.Length <= header.Cells.Length + 1).Sum(row => row.Numbers);
        var numeric = (double)numbersThatFit / Math.Max(1, below.Sum(row => row.Numbers + row.Texts));
        var isNumeric = NumericColumns(below, header.Cells.Length);
        bool HoldsUnits(SampleRow row) =>
            row.Cells.Length <= isNumeric.Length && UnitsRow.Match(row.Cells, isNumeric) > UnitsMatch.None;
        var unitRows = below.Where(row => !row.IsComment).TakeWhile(HoldsUnits);
        var above = RowsAbove(header, candidates, sample, isNumeric);
        return new(header.Number, header.Cells, [.. above], mark?[0], (numeric, header.Cells.Length))
        {
            UnitRows = [.. unitRows.Select(row => row.Number)],
        };
    }

    // Those with numbers, and with no more text than numbers below the first row that has one.
    static bool[] NumericColumns(List<SampleRow> below, int width)
    {
        var data = below.SkipWhile(row => row.Numbers == 0).ToList();
        return [.. Enumerable.Range(0, width).Select(IsNumeric)];

        bool IsNumeric(int column)
        {
            var forms = data.Where(row => column < row.Forms.Length).Select(row => row.Forms[column]).ToList();
            return forms.Count(IsNumber) >= Math.Max(1, forms.Count(form => form == NumeralForm.Text));
        }
    }

    public static bool IsNumber(NumeralForm form) => form is not (NumeralForm.Text or NumeralForm.Missing);

    static IEnumerable<RowAbove> RowsAbove(SampleRow header, List<SampleRow> candidates, List<SampleRow> sample, bool[] isNumeric)
    {
        var between = new List<long>();
        var weakest = UnitsMatch.Clear;
        foreach (var row in sample.Where(row => row.Number <= header.Number).Reverse())
        {
            if (row != header && row.Cells.Length == header.Cells.Length && candidates.Contains(row))
                yield return new(row.Cells, [.. between], weakest);
            between.Insert(0, row.Number);
            var match = UnitsRow.Match(row.Cells, isNumeric);
            weakest = match < weakest ? match : weakest;
        }
    }

    // Of the first rows of text alone that lead into numbers, the fullest and then the lowest.
    // Failing that, names may be numbers.
    static SampleRow? Choose(List<SampleRow> candidates, List<SampleRow> sample)
    {
        var texts = candidates.FindAll(row => row.Numbers == 0);
        if (texts.Count == 0)
            return candidates.MaxBy(row => row.Numbers + row.Texts);
        var minCells = texts.Max(text => text.Texts) / 2.0;
        return sample.Find(row => row.Number > texts[0].Number && row.Numbers > 0 && row.Cells.Length >= minCells) is { } data
            ? texts.Where(row => row.Number < data.Number).MaxBy(row => (row.Cells.Length, row.Texts, row.Number))
            : texts.MaxBy(row => row.Texts);
    }

    static List<SampleRow> Sample(string place, IRows rows)
    {
        var sample = new List<SampleRow>();
        for (var cells = 0; sample.Count < SampleRows && cells < SampleCells && rows.Read();)
        {
            var row = new string[rows.Filled() is var filled and <= SizeLimits.Columns ? filled : throw TooWide(place)];
            var forms = new NumeralForm[row.Length];
            for (var i = 0; i < row.Length; i++)
            {
                row[i] = Encoding.UTF8.GetString(rows[i]).Trim();
                forms[i] = Numeral.ParseCell(rows[i], out _, out _);
            }
            if (row.Length > 0)
                sample.Add(new(rows.Number, row, forms, rows.Count));
            cells += row.Length;
        }
        return sample;
    }

    public static InputException TooWide(string place) =>
        new(Invariant($"{place} has more than {SizeLimits.Columns:N0} columns, which is the limit."));

    sealed record SampleRow(long Number, string[] Cells, NumeralForm[] Forms, int Count)
    {
        public int Numbers { get; } = Forms.Count(IsNumber);

        public int Texts { get; } = Forms.Count(form => form == NumeralForm.Text);

        public bool IsComment => Cells is [['#'] or ['#', ' ', ..]];

        /// <summary>
        /// The value in a line <c>decimal=</c>, or nothing for Excel's <c>sep=</c>. A comma may have been taken as a separator.
        /// </summary>
        public string? Declaration => Cells is [var cell] ? Declared(cell) : null;

        string? Declared(string cell) => cell.TrimStart('#').Replace(" ", "").ToUpperInvariant() switch
        {
            "DECIMAL=." => ".",
            "DECIMAL=," => ",",
            "DECIMAL=" when Count > 1 => ",",
            "SEP=" => "",
            _ => null,
        };
    }
}
