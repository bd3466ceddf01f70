namespace ActorMcmc.Models;

/// <summary>The rows below a header, read in one pass into columns of numbers.</summary>
sealed class Table
{
    readonly string place;
    readonly Header header;
    readonly DecimalMarks marks;

    // For each number of cells, the first row that is that short.
    readonly Dictionary<int, long> shortRows = [];

    // The index and row number of each observation that does not directly follow the one before.
    readonly List<(long Index, long Row)> jumps = [];
    readonly HashSet<Column> allowedMissing = [];
    readonly SummaryRows summaries = new();
    long rowCount, lastRow, blankRow, innerBlankRow;

    public Table(string place, Header header, IRows rows, char? usualMark)
    {
        this.place = place;
        this.header = header;
        Columns = Array.ConvertAll(header.Names, name => new Column(place, name));
        while (Fault is null && rows.Read())
            if (rows.Number > header.Row)
                Add(rows);
        Fault ??= FindFault();
        marks = new(Array.FindAll(Columns, column => !column.IsText), header.DeclaredMark, usualMark);
    }

    public string Place => place;

    public Column[] Columns { get; }

    /// <summary>Why no column can be trusted.</summary>
    public string? Fault { get; private set; }

    public Variable Read(Column column) => Fault is not null ? throw new InputException(Fault) : column.ToVariable(marks) with
    {
        BeforeAllowingMissing = () => AllowMissing(column),
        CellPlace = index => column.Place(RowOf(index)),
    };

    /// <summary>
    /// A row of units, or a first row of bad cells, is taken for the header. The names are then in a row above it.
    /// </summary>
    public void RefuseNameAbove(Func<string, bool> matches)
    {
        foreach (var row in header.Above)
        {
            if (Array.FindIndex(row, cell => matches(cell)) is not (>= 0 and var i))
                continue;
            var cellPlace = new Column(place, row[i]).Place(header.Row);
            throw new InputException($"{cellPlace}: '{Wording.Excerpt(header.Names[i])}' is not a number.");
        }
    }

    // An empty row is a gap as long as some column must have a value in every observation.
    void AllowMissing(Column column)
    {
        lock (allowedMissing)
        {
            allowedMissing.Add(column);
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
        if (filled == 0)
        {
            blankRow = rows.Number;
            return;
        }
        if (filled == 1 && rows[0] is [(byte)'#'] or [(byte)'#', (byte)' ', ..])
            return;
        if (filled > Columns.Length)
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

    string? FindFault()
    {
        if (rowCount == 0)
            return Invariant($"{place} has no rows below its header in row {header.Row}.");
        if (summaries.First is { } summaryRow)
        {
            return Invariant($"{place}, row {summaryRow}: this looks like a total or an average, not an observation. ")
                + "Remove the row, or change its label.";
        }

        // A row may leave out trailing notes. If it leaves out a column of numbers, its cells may have slipped to the left.
        var numeric = Array.FindLastIndex(Columns, column => column.HasNumbers);
        var (cells, row) = shortRows.Where(pair => pair.Key <= numeric).OrderBy(pair => pair.Value).FirstOrDefault();
        if (row == 0)
            return null;
        return Invariant($"{Columns[cells].Place(row)}: the row ends after {cells} of the header's {Columns.Length} cells. ")
            + "Complete it, with NA where a value is missing, or remove it.";
    }
}
