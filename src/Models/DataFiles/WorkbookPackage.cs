using System.IO.Compression;
using System.Text;
using System.Xml;

namespace ActorMcmc.Models;

/// <summary>
/// Prepares an .xlsx file for the workbook library, which knows only the usual names and namespaces, trips over optional
/// attributes, and does not show formulas. Each sheet is written again as its cells alone, with faults turned into text.
/// </summary>
static class WorkbookPackage
{
    const string StrictPrefix = "http://purl.oclc.org/ooxml/";
    const string UsualRelationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static byte[] Prepare(BundledFile file)
    {
        using var original = new ZipArchive(new MemoryStream(file.Bytes));
        if (original.Entries.Sum(entry => entry.Length) is var size and > SizeLimits.BundleBytes)
            throw SizeLimits.TooLarge($"{file.Name}, once unpacked,", size, SizeLimits.BundleBytes);
        var parts = original.Entries.ToLookup(RootElement);

        var package = new MemoryStream();
        package.Write(file.Bytes);
        using (var prepared = new ZipArchive(package, ZipArchiveMode.Update))
        {
            foreach (var sheet in parts["worksheet"])
            {
                var formulas = new SavedFormulas(sheet, parts["workbook"], hasCalculationChain: parts.Contains("calcChain"));
                using var stream = Replace(prepared, sheet.FullName.Replace('\\', '/'));
                WorksheetXml.Write(WorksheetXml.Rows(sheet).Select(formulas.WithFaultsAsText), stream);
            }
            var workbook = parts["workbook"].FirstOrDefault();
            var links = parts["Relationships"].FirstOrDefault(part => FileName(part) == FileName(workbook) + ".rels");
            CopyInUsualForm(workbook, "xl/workbook.xml", prepared);
            CopyInUsualForm(links, "xl/_rels/workbook.xml.rels", prepared);
            CopyInUsualForm(parts["sst"].FirstOrDefault(), "xl/sharedStrings.xml", prepared);
            CopyInUsualForm(parts["styleSheet"].FirstOrDefault(), "xl/styles.xml", prepared);
        }
        return package.ToArray();
    }

    static string? FileName(ZipArchiveEntry? part) => part?.FullName.Split('/', '\\')[^1];

    // Writers choose their own names for the parts.
    static string? RootElement(ZipArchiveEntry part)
    {
        try
        {
            using var xml = WorksheetXml.Open(part);
            return xml.MoveToContent() == XmlNodeType.Element ? xml.LocalName : null;
        }
        catch (XmlException)
        {
            return null;
        }
    }

    // Strict Open XML holds cells in the same way, under other namespaces. Latin-1 carries every byte through unchanged.
    static void CopyInUsualForm(ZipArchiveEntry? part, string usualName, ZipArchive prepared)
    {
        if (part is null)
            return;
        var bytes = new byte[part.Length];
        using (var stream = part.Open())
            stream.ReadExactly(bytes);
        if (part.FullName == usualName && bytes.AsSpan().IndexOf(Encoding.Latin1.GetBytes(StrictPrefix)) < 0)
            return;
        var usual = Encoding.Latin1.GetString(bytes)
            .Replace(StrictPrefix + "spreadsheetml/main", WorksheetXml.Namespace)
            .Replace(StrictPrefix + "officeDocument/relationships", UsualRelationships);
        using var translated = Replace(prepared, usualName);
        translated.Write(Encoding.Latin1.GetBytes(usual));
    }

    static Stream Replace(ZipArchive archive, string name)
    {
        // The library matches names in any letter case, and with either slash.
        bool HasName(ZipArchiveEntry part) => part.FullName.Replace('\\', '/').Equals(name, StringComparison.OrdinalIgnoreCase);
        foreach (var old in archive.Entries.Where(HasName).ToList())
            old.Delete();
        return archive.CreateEntry(name, CompressionLevel.Fastest).Open();
    }
}
