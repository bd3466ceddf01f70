using System.IO.Compression;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models.Tests;

/// <summary>Writes the smallest .xlsx file that spreadsheets open.</summary>
static class Workbook
{
    const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    const string Package = "http://schemas.openxmlformats.org/package/2006/relationships";

    /// <summary>
    /// Sheets of rows that end in \n, with | between cells. A cell that starts with @ is the rest of its XML element.
    /// </summary>
    public static byte[] Of(params string[] sheets)
    {
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            string Each(Func<int, string> part) => string.Concat(Enumerable.Range(1, sheets.Length).Select(part));
            var names = Each(n => $"<sheet name='S{n}' sheetId='{n}' r:id='r{n}'/>");
            var links = Each(n => $"<Relationship Id='r{n}' Type='{Links}/worksheet' Target='worksheets/sheet{n}.xml'/>");
            Add("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Links}'><sheets>{names}</sheets></workbook>");
            Add("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='{Package}'>{links}</Relationships>");
            for (var n = 1; n <= sheets.Length; n++)
            {
                var rows = string.Concat(sheets[n - 1].Split('\n').Select(Row));
                Add($"xl/worksheets/sheet{n}.xml", $"<worksheet xmlns='{Main}'><sheetData>{rows}</sheetData></worksheet>");
            }

            void Add(string name, string xml)
            {
                using var writer = new StreamWriter(zip.CreateEntry(name).Open());
                writer.Write(xml.Replace('\'', '"'));
            }
        }
        return bytes.ToArray();
    }

    /// <summary>Replaces a pattern in every part, and in its name. It must occur in one at least.</summary>
    public static byte[] Edited(this byte[] workbook, string pattern, string replacement)
    {
        var bytes = new MemoryStream();
        var occurs = false;
        using (ZipArchive original = new(new MemoryStream(workbook)), edited = new(bytes, ZipArchiveMode.Create))
        {
            foreach (var part in original.Entries)
            {
                using var reader = new StreamReader(part.Open());
                var name = Regex.Replace(part.FullName, pattern, replacement);
                using var writer = new StreamWriter(edited.CreateEntry(name).Open());
                var xml = reader.ReadToEnd();
                occurs |= Regex.IsMatch(xml, pattern);
                writer.Write(Regex.Replace(xml, pattern, replacement.Replace('\'', '"')));
            }
        }
        Assert.True(occurs, pattern);
        return bytes.ToArray();
    }

    static string Row(string cells, int row)
    {
        string Element(string cell, int column) => cell == "" ? "" : $"<c r='{(char)('A' + column)}{row + 1}'{Cell(cell)}</c>";
        return $"<row r='{row + 1}'>{string.Concat(cells.Split('|').Select(Element))}</row>";
    }

    static string Cell(string text) => text[0] == '@' ? text[1..]
        : text.All("0123456789.-".Contains) ? $"><v>{text}</v>"
        : $" t='inlineStr'><is><t>{text}</t></is>";
}
