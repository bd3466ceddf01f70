namespace ActorMcmc.Models;

/// <summary>
/// Chooses between reading a table by a separator and by spaces. The separator comes first, since names, text and numbers may all
/// hold spaces, and stored runs must go on reading their data as they did.
/// </summary>
static class SeparatorChoice
{
    public static IDataFile Read(string file, ReadOnlyMemory<byte> text)
    {
        var delimited = Reading.Of(() => CsvRows.Table(file, text))!;
        Reading? BySpaces() => Reading.Of(() => SpacedTable.Read(file, text));

        // Spaces may still find more columns, as where "x y" stands above "1 200".
        if (delimited.IsSound)
            return new WithFallback(delimited.Open(), new(() => IfBetter(BySpaces(), delimited.Table!)));

        var spaced = BySpaces();
        if (spaced is { IsSound: true } && spaced.NumericColumns >= delimited.NumericColumns)
            return spaced.Open();

        // Neither is sound, so this only chooses whose fault is reported.
        if (spaced is null || delimited.NumericColumns > 0)
            return delimited.Open();
        return delimited.Table is null ? spaced.Open() : new WithFallback(delimited.Open(), new(spaced.Open));
    }

    public static bool IsDelimited(string file, ReadOnlyMemory<byte> text) =>
        Reading.Of(() => CsvRows.Table(file, text))!.IsSound;

    static TableFile? IfBetter(Reading? spaced, Table delimited)
    {
        if (spaced is null || spaced.NumericColumns <= delimited.NumericColumns)
            return null;

        // A spaced table whose last row is cut short passes for one column, so even its fault is worth reporting.
        if (delimited.Columns.Count(column => column.HasNumbers || column.IsText) == 1)
            return spaced.Open();

        // Between tabs, "1 234" under "net income" is one number.
        var wouldSplitNumbers = delimited.Columns.Any(column => column.HasNumbers && column.Name.Contains(' '));
        return spaced.IsSound && !wouldSplitNumbers ? spaced.Open() : null;
    }

    /// <summary>A table, or why there is none.</summary>
    sealed record Reading(Table? Table, InputException? Refusal)
    {
        public int NumericColumns => Table?.NumericColumns ?? 0;

        public bool IsSound => Table is { IsSound: true };

        public static Reading? Of(Func<Table?> read)
        {
            try
            {
                return read() is { } table ? new(table, null) : null;
            }
            catch (InputException refusal)
            {
                return new(null, refusal);
            }
        }

        public TableFile Open() => new([Table ?? throw Refusal!]);
    }

    /// <summary>Looks in the second reading only for a name that the first lacks.</summary>
    sealed class WithFallback(IDataFile first, Lazy<IDataFile?> second) : IDataFile
    {
        public string Noun => first.Noun;

        public IReadOnlyCollection<string> Names => (second.Value ?? first).Names;

        public Variable? Find(string name) => first.Find(name) ?? second.Value?.Find(name);

        public Variable? FindMatrix(string name) => first.FindMatrix(name) ?? second.Value?.FindMatrix(name);
    }
}
