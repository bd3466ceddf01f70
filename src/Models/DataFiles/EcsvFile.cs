namespace ActorMcmc.Models;

/// <summary>
/// Astropy's ECSV (APE 6): YAML in comments, a row of names, and the rows. An empty cell is missing. Of the YAML, only the
/// delimiter bears on the numbers.
/// </summary>
sealed class EcsvFile : IDataFile
{
    // With serialize_method="data_mask", a column keeps its hidden values, and one with this ending says which are missing.
    const string MaskEnding = ".mask";

    readonly TableFile table;

    public EcsvFile(string file, ReadOnlyMemory<byte> text)
    {
        var rows = new QuotedRows(file, text, Dialect(file, text));
        if (!rows.Read())
            throw new InputException($"{file} is an ECSV file with no row of names below its comments.");
        table = new([new(file, Header.OfFormat(rows.Number, IRows.Texts(rows)), rows, usualMark: '.')]);
    }

    public string Noun => table.Noun;

    public IReadOnlyCollection<string> Names => table.Names;

    public static bool IsEcsv(ReadOnlySpan<byte> start) => start.StartsWith("# %ECSV"u8);

    public Variable? Find(string name)
    {
        var column = table.Find(name);
        if (column is null || table.Find(name + MaskEnding)?.Values is not { } mask)
            return column;
        var firstMasked = mask.ToList().IndexOf(1);
        return firstMasked < 0 ? column : column with
        {
            Values = [.. column.Values.Zip(mask, (value, isMasked) => isMasked == 1 ? double.NaN : value)],
            FirstMissing = column.FirstMissing ?? column.PlaceOf(firstMasked),
        };
    }

    public Variable? FindMatrix(string name) => table.FindMatrix(name, Find);

    // A key of the YAML's top level follows the "# " at once. The same word may be further in, among the user's own.
    static RowDialect Dialect(string file, ReadOnlyMemory<byte> text)
    {
        var cursor = new LineCursor(text);
        for (cursor.Skip(" \t\r\n"u8); cursor.Rest.StartsWith((byte)'#'); cursor.Skip("\r\n"u8))
        {
            var number = cursor.Line;
            var isDelimiter = cursor.TryTake("# delimiter:"u8);
            var value = cursor.TakeLine().Trim(" '\""u8);
            if (!isDelimiter || value.IsEmpty)
                continue;
            return value is [(byte)','] ? RowDialect.EcsvCommas : throw new InputException(
                Invariant($"{file}, row {number}: ECSV's delimiter is a space or a comma, not '{Wording.Excerpt(value)}'."));
        }
        return RowDialect.EcsvSpaces;
    }
}
