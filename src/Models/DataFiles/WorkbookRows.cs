using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace ActorMcmc.Models;

/// <summary>The rows of an Excel worksheet. A formula gives the value that was saved with it.</summary>
/// <param name="place">For errors.</param>
/// <param name="reader">At the sheet's start.</param>
/// <param name="asShown">
/// Whether numbers are written as people do, for names. Otherwise they have no decimal mark for text cells to clash with.
/// </param>
sealed class WorkbookRows(string place, IExcelDataReader reader, bool asShown) : IRows
{
    readonly Dictionary<int, long> doubtfulZeros = [];

    public long Number { get; private set; }

    public int Count => reader.FieldCount;

    public ReadOnlySpan<byte> this[int cell] => Encoding.UTF8.GetBytes(reader.GetValue(cell) switch
    {
        double number when !asShown => WithoutPoint(number.ToString("R", CultureInfo.InvariantCulture)),
        SavedFormulas.DoubtfulZero => DoubtfulZero(cell),
        DateTime date => date.ToString("s", CultureInfo.InvariantCulture),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    });

    public static bool IsWorkbook(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>A table for each visible sheet that has one.</summary>
    public static List<Table> Tables(BundledFile file)
    {
        if (file.Bytes[0] != 'P')
            throw new InputException(
                $"{file.Name} is an old .xls workbook, or has a password. Save it as .xlsx without one, or as CSV.");
        try
        {
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            var package = WorkbookPackage.Prepare(file);
            using var samples = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(package));
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(package));
            var tables = new List<Table>();
            do
            {
                var place = $"{file.Name}, sheet '{Wording.Excerpt(reader.Name)}'";
                if (reader.VisibleState != "visible")
                    continue;
                if (Header.Find(place, new WorkbookRows(place, samples, asShown: true)) is { } header)
                    tables.Add(new(place, header, new WorkbookRows(place, reader, asShown: false), usualMark: null));
            }
            while (samples.NextResult() && reader.NextResult());
            if (tables.Count == 0)
                throw new InputException($"{file.Name} has no sheet with a header row above its numbers.");
            return tables;
        }
        catch (Exception error) when (error is not InputException)
        {
            // The library lets the errors of zip, XML and its own parsing through as they are.
            var cause = error.Message.TrimEnd('.');
            var message = $"{file.Name} cannot be read as an Excel workbook ({cause}). Save it as .xlsx or CSV.";
            throw new InputException(message, error);
        }
    }

    public bool Read()
    {
        // One stray cell in a far corner makes every row that long.
        if (Number++ * Count <= SizeLimits.Cells)
            return reader.Read();
        throw new InputException(Invariant($"{place} spans more than {SizeLimits.Cells:N0} cells, which is the limit. ")
            + "Clear any cells far from the table.");
    }

    public long? FirstDoubtfulZero(int column) => doubtfulZeros.TryGetValue(column, out var row) ? row : null;

    string DoubtfulZero(int column)
    {
        doubtfulZeros.TryAdd(column, Number);
        return "0";
    }

    // 1.25E-07 becomes 125E-9.
    static string WithoutPoint(string number) => number.Split('.', 'E') switch
    {
        [var whole, var fraction, var exponent] =>
            Invariant($"{whole}{fraction}E{int.Parse(exponent, CultureInfo.InvariantCulture) - fraction.Length}"),
        [var whole, var fraction] when number.Contains('.') => Invariant($"{whole}{fraction}E-{fraction.Length}"),
        _ => number,
    };
}
