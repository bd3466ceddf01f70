using System.Text;

namespace ActorMcmc.Models;

/// <summary>The row that names a table's columns, found among the first rows, below any titles and notes.</summary>
/// <param name="Row">Its number.</param>
/// <param name="Names">Its cells, up to the last that is not blank.</param>
/// <param name="Above">The rows above it that could have been the header.</param>
/// <param name="DeclaredMark">The decimal mark, if a line <c>decimal=,</c> or <c>decimal=.</c> above it gives one.</param>
/// <param name="Fit">How well the file reads this way: the share of cells that are numbers, then the number of columns.</param>
sealed record Header(long Row, string[] Names, string[][] Above, char? DeclaredMark, (double Numeric, int Columns) Fit)
{
    // Room for an instrument's long preamble, while trying each separator on a wide table stays quick.
    const int SampleRows = 200, SampleCells = 200_000;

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
        var above = candidates.Where(row => row.Number < header.Number && row.Cells.Length == header.Cells.Length);
        return new(header.Number, header.Cells, [.. above.Select(row => row.Cells)], mark?[0], (numeric, header.Cells.Length));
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
            int numbers = 0, texts = 0;
            for (var i = 0; i < row.Length; i++)
            {
                row[i] = Encoding.UTF8.GetString(rows[i]).Trim();
                var form = Numeral.Parse(rows[i], out _);
                texts += form == NumeralForm.Text ? 1 : 0;
                numbers += form is NumeralForm.Text or NumeralForm.Missing ? 0 : 1;
            }
            if (row.Length > 0)
                sample.Add(new(rows.Number, row, numbers, texts, rows.Count));
            cells += row.Length;
        }
        return sample;
    }

    static InputException TooWide(string place) =>
        new(Invariant($"{place} has more than {SizeLimits.Columns:N0} columns, which is the limit."));

    sealed record SampleRow(long Number, string[] Cells, int Numbers, int Texts, int Count)
    {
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
