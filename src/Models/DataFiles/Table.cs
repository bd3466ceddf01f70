namespace ActorMcmc.Models;

/// <summary>The rows below a header, read in one pass into columns of numbers.</summary>
sealed class Table
{
    readonly string place;
    readonly Header header;
    readonly DecimalMarks marks, marksWithAccounting;
    readonly long?[] doubtfulZeros;

    // For each number of cells, the first row that is that short.
    readonly Dictionary<int, long> shortRows = [];

    // The index and row number of each observation that does not directly follow the one before.
    readonly List<(long Index, long Row)> jumps = [];
    readonly HashSet<int> allowedMissing = [];
    readonly SummaryRows summaries = new();
    long rowCount, lastRow, blankRow, innerBlankRow;

    public Table(string place, Header header, IRows rows, char? usualMark)
    {
        this.place = place;
        this.header = header;
        Columns = Array.ConvertAll(header.Names, name => new Column(place, name));
        var lastHeaderRow = header.UnitRows.LastOrDefault(header.Row);
        while (Fault is null && rows.Read())
            if (rows.Number > lastHeaderRow)
                Add(rows);
        Fault ??= FindFault();
        doubtfulZeros = [.. Enumerable.Range(0, Columns.Length).Select(rows.FirstDoubtfulZero)];

        // A column of pairs such as (1,2) must not decide the decimal mark of the others.
        var numeric = Array.FindAll(Columns, column => !column.IsText);
        marks = new(Array.FindAll(numeric, column => !column.HasAccountingNegatives), header.DeclaredMark, usualMark);
        marksWithAccounting = new(numeric, header.DeclaredMark, usualMark);
    }

    public string Place => place;

    public Column[] Columns { get; }

    /// <summary>Why no column can be trusted.</summary>
    public string? Fault { get; private set; }

    public int NumericColumns => Columns.Count(column => column.HasNumbers);

    public bool IsSound => Fault is null && NumericColumns > 0;

    /// <summary>The rows besides the header that may hold the columns' names.</summary>
    public IEnumerable<RowAbove> OtherNames => NamesAboveUnits.Concat(header.Comments);

    IEnumerable<RowAbove> NamesAboveUnits => header.Above.Where(row => row.Units > UnitsMatch.None);

    /// <summary>For messages that no model's choice of a name has led to.</summary>
    public string[] LikeliestNames => header.Above.FirstOrDefault(row => row.Units == UnitsMatch.Clear)?.Cells ?? header.Names;

    /// <param name="index">The column.</param>
    /// <param name="namedIn">The row whose name for the column the model used, if that is not the header.</param>
    public Variable Read(int index, RowAbove? namedIn)
    {
        var column = namedIn is null ? Columns[index] : Columns[index].Renamed(namedIn.Cells[index]);
        if ((Fault ?? ShortRowFault(lastNeeded: column.HasAccountingNegatives ? index : -1)) is { } fault)
            throw new InputException(fault);
        var variable = column.ToVariable(column.HasAccountingNegatives ? marksWithAccounting : marks);
        return variable with
        {
            BeforeAllowingMissing = () => AllowMissing(index, column),
            CellPlace = element => column.Place(RowOf(element)),
            Notes = [.. Notes(index, column, namedIn), .. variable.Notes],
        };
    }

    /// <summary>A first row of bad cells is taken for the header. The names are then in a row above it.</summary>
    public void RefuseNameAbove(Func<string, bool> matches)
    {
        foreach (var row in header.Above)
            if (Array.FindIndex(row.Cells, cell => matches(cell)) is >= 0 and var i)
                throw new Column(place, row.Cells[i]).NotANumber(header.Row, header.Names[i]);
    }

    IEnumerable<string> Notes(int index, Column column, RowAbove? namedIn)
    {
        if (header.Doubt is { } doubt)
            yield return doubt;
        if (namedIn?.CommentRow is { } comment)
            yield return Invariant($"{place}, row {comment}: the columns' names are taken from this comment.");
        foreach (var row in (namedIn?.RowsBelow ?? []).Concat(header.UnitRows))
            yield return Invariant($"{place}, row {row}: this is taken for a row of units, and skipped.");
        if (namedIn is null && NamesAboveUnits.FirstOrDefault() is { Units: UnitsMatch.Clear } names)
        {
            yield return $"{column.Place(header.Row)}: this is taken for the column's name, "
                + $"though it could be the unit of '{Wording.Excerpt(names.Cells[index])}'.";
        }
        if (doubtfulZeros[index] is { } zero)
            yield return $"{column.Place(zero)}: this formula's saved 0 may be a script's placeholder. {SavedFormulas.Advice}";
    }

    // An empty row is a gap as long as some column must have a value in every observation.
    void AllowMissing(int index, Column column)
    {
        lock (allowedMissing)
        {
            allowedMissing.Add(index);
            if (innerBlankRow > 0 && allowedMissing.Count == Columns.Length)
            {
                throw new InputException($"{column.Place(innerBlankRow)}: this empty row may be a missing observation "
                    + "or just a gap. Write NA there, or remove it.");
            }
        }
    }

    void Add(IRows rows)
    {
        var filled = rows.Filled();
        if (filled == 0 && !header.IsExact)
        {
            blankRow = rows.Number;
            return;
        }
        if (filled == 1 && rows[0] is [(byte)'#'] or [(byte)'#', (byte)' ', ..])
            return;
        if (header.IsExact && rows.Count != Columns.Length)
            Fault = WrongCellCount(rows.Number, rows.Count);
        else if (filled > Columns.Length)
            Fault = TooManyCells(rows.Number, filled);
        if (rowCount == 0 || rows.Number != lastRow + 1)
            jumps.Add((rowCount, rows.Number));
        lastRow = rows.Number;
        if (++rowCount * Columns.Length > SizeLimits.Cells)
            throw SizeLimits.TooManyCells(place);
        if (rows.Count < Columns.Length)
            shortRows.TryAdd(rows.Count, rows.Number);
        if (innerBlankRow == 0)
            innerBlankRow = blankRow;

        var number = rows.Number;
        var count = rows.Count;
        for (var i = 0; i < Columns.Length; i++)
        {
            var cell = i < count ? rows[i] : [];
            Columns[i].Add(number, cell);
            if (Columns[i].IsText)
                summaries.See(cell);
        }
        summaries.EndRow(number, Columns);
    }

    long RowOf(int index)
    {
        var jump = jumps.FindLast(jump => jump.Index <= index);
        return jump.Row + index - jump.Index;
    }

    string TooManyCells(long row, int cells) =>
        Invariant($"{place}, row {row}, column {cells}: the row has {cells} cells, ")
        + Invariant($"but the header in row {header.Row} has {Columns.Length}. ")
        + "Name every column, and put quotes round a cell that holds the separator.";

    string WrongCellCount(long row, int cells) =>
        Invariant($"{place}, row {row}: the row has {cells} cells, but the header in row {header.Row} has {Columns.Length}. ")
        + "Write NA where a value is missing, and put quotes round a cell that holds the separator.";

    string? FindFault()
    {
        if (rowCount == 0)
            return Invariant($"{place} has no rows below its header in row {header.Row}.");
        if (header.MayHaveTotals && summaries.First is { } summaryRow)
        {
            return Invariant($"{place}, row {summaryRow}: this looks like a total or an average, not an observation. ")
                + "Remove the row, or change its label.";
        }
        return ShortRowFault(Array.FindLastIndex(Columns, column => column.HasNumbers && !column.HasAccountingNegatives));
    }

    // A row may leave out trailing notes. If it leaves out a column of numbers, its cells may have slipped to the left.
    string? ShortRowFault(int lastNeeded)
    {
        var (cells, row) = shortRows.Where(pair => pair.Key <= lastNeeded).OrderBy(pair => pair.Value).FirstOrDefault();
        if (row == 0)
            return null;
        var absent = Columns[cells].Renamed(LikeliestNames[cells]);
        return Invariant($"{absent.Place(row)}: the row ends after {cells} of the header's {Columns.Length} cells. ")
            + "Complete it, with NA where a value is missing, or remove it.";
    }
}
