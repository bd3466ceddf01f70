using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>
/// Prepares an .xlsx file for the workbook library, which reads a cell such as #DIV/0!, and a formula that was saved
/// without its value, as empty. Both would pass for missing values, so they are turned into text. So is a total of the
/// cells above it, which would pass for an observation.
/// </summary>
static partial class WorkbookPackage
{
    public static byte[] WithFaultsAsText(BundledFile file)
    {
        var package = new MemoryStream();
        package.Write(file.Bytes);
        using (var archive = new ZipArchive(package, ZipArchiveMode.Update))
        {
            using var original = new ZipArchive(new MemoryStream(file.Bytes));
            if (original.Entries.Sum(entry => entry.Length) is var size and > SizeLimits.BundleBytes)
                throw SizeLimits.TooLarge($"{file.Name}, once unpacked,", size, SizeLimits.BundleBytes);
            foreach (var sheet in original.Entries.Where(IsWorksheet))
            {
                if (Mend(sheet) is not { } mended)
                    continue;
                archive.GetEntry(sheet.FullName)!.Delete();
                using var stream = archive.CreateEntry(sheet.FullName, CompressionLevel.Fastest).Open();
                stream.Write(mended);
            }
        }
        return package.ToArray();
    }

    static bool IsWorksheet(ZipArchiveEntry entry) => entry.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase);

    static long RowIn(Match cell, string group) => long.Parse(cell.Groups[group].ValueSpan, CultureInfo.InvariantCulture);

    // Latin-1 carries every byte through unchanged.
    static byte[]? Mend(ZipArchiveEntry sheet)
    {
        var bytes = new byte[sheet.Length];
        using (var stream = sheet.Open())
            stream.ReadExactly(bytes);
        if (bytes.AsSpan().IndexOf("t=\"e\""u8) < 0 && bytes.AsSpan().IndexOf("f>"u8) < 0)
            return null;
        var xml = Encoding.Latin1.GetString(bytes);
        var mended = BareFormula().Replace(ErrorType().Replace(xml, "$1 t=\"str\""), cell => cell.Groups["type"].Value == "str"
            ? cell.Value
            : cell.Result("<${p}c${place} t=\"str\"><${p}v>a formula with no saved value</${p}v></${p}c>"));
        mended = ColumnTotal().Replace(mended, cell => RowIn(cell, "last") >= RowIn(cell, "row")
            ? cell.Value
            : cell.Result("<${p}c r=\"${column}${row}\" t=\"str\"><${p}v>total</${p}v></${p}c>"));
        return mended == xml ? null : Encoding.Latin1.GetBytes(mended);
    }

    [GeneratedRegex("""(<(?:\w+:)?c(?:\s[^<>]*)?)\st="e(?:")""")]
    private static partial Regex ErrorType();

    [GeneratedRegex("""
        <(?<p>(\w+:)?)c (?>(?<place>\sr="\w+") | \st="(?<type>\w+)" | \s+[\w:]+="[^"<]*")* \s*>\s*
        <\k<p>f\b (?>[^<>]*)> ([^<]*</\k<p>f>)? \s* (<\k<p>v\s*/> | <\k<p>v></\k<p>v>)? \s* </\k<p>c>
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex BareFormula();

    [GeneratedRegex("""
        <(?<p>(\w+:)?)c \sr="(?<column>[A-Z]{1,3})(?<row>[0-9]{1,7})" (?>[^<>]*)> \s* <\k<p>f\b (?>[^<>]*)>
        (_xlfn\.)? (SUM|SUBTOTAL|AVERAGE|MEDIAN|COUNTA?|MIN|MAX|(STDEV|VAR)[.PS]*)
        \( ([0-9]+,)? \$?\k<column>\$?[0-9]+ : \$?\k<column>\$?(?<last>[0-9]{1,7}) \)
        </\k<p>f> \s* <\k<p>v>[^<]*</\k<p>v> \s* </\k<p>c>
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex ColumnTotal();
}
