using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace ActorMcmc.Models;

/// <summary>The rows of an Excel worksheet. A formula gives the value that was saved with it.</summary>
sealed class WorkbookRows(string place, IExcelDataReader reader) : IRows
{
    public long Number { get; private set; }

    public int Count => reader.FieldCount;

    // The exponent tells the cell reader that the point in 1.234 is a decimal point.
    public ReadOnlySpan<byte> this[int cell] => Encoding.UTF8.GetBytes(reader.GetValue(cell) switch
    {
        double number when number.ToString("R", CultureInfo.InvariantCulture) is var text => text is [.., '.', _, _, _] ? text + "e0" : text,
        DateTime date => date.ToString("s", CultureInfo.InvariantCulture),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    });

    public static bool IsWorkbook(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>A table for each visible sheet that has one.</summary>
    public static List<Table> Tables(BundledFile file)
    {
        if (file.Bytes[0] != 'P')
            throw new InputException($"{file.Name} is an old .xls workbook, or has a password. Save it as .xlsx without one, or as CSV.");
        try
        {
            var package = WorkbookPackage.WithFaultsAsText(file);
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            using var samples = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(package));
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(package));
            var tables = new List<Table>();
            do
            {
                var place = $"{file.Name}, sheet '{Wording.Excerpt(reader.Name)}'";
                if (reader.VisibleState == "visible" && Header.Find(place, new WorkbookRows(place, samples)) is { } header)
                    tables.Add(new(place, header, new WorkbookRows(place, reader), usualMark: null));
            }
            while (samples.NextResult() && reader.NextResult());
            return tables.Count > 0 ? tables : throw new InputException($"{file.Name} has no sheet with a header row above its numbers.");
        }
        catch (Exception error) when (error is not InputException)
        {
            // The library lets the errors of zip, XML and its own parsing through as they are.
            throw new InputException($"{file.Name} cannot be read as an Excel workbook ({error.Message.TrimEnd('.')}). Save it as .xlsx or CSV.", error);
        }
    }

    public bool Read()
    {
        // One stray cell in a far corner makes every row that long.
        return Number++ * Count <= SizeLimits.Cells ? reader.Read() : throw new InputException(
            Invariant($"{place} spans more than {SizeLimits.Cells:N0} cells, which is the limit. Clear any cells far from the table."));
    }
}
