using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Xml;

namespace ActorMcmc.Models;

/// <summary>Reads a worksheet's cells in any namespace, and writes a worksheet that holds nothing else.</summary>
static class WorksheetXml
{
    public const string Namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

    public static XmlReader Open(ZipArchiveEntry part) => XmlReader.Create(part.Open(), new() { CloseInput = true });

    /// <summary>The rows that have cells. A row or a cell that gives no address follows the one before it.</summary>
    public static IEnumerable<List<SheetCell>> Rows(ZipArchiveEntry sheet)
    {
        using var xml = Open(sheet);
        xml.MoveToContent();
        if (!Descendants(xml).Contains("sheetData"))
            yield break;

        // An array formula is written in its first cell alone, and fills a range.
        var arrays = new List<(CellAddress First, CellAddress Last)>();
        var number = 0;
        foreach (var _ in Descendants(xml).Where(name => name == "row"))
        {
            number = int.TryParse(xml.GetAttribute("r"), CultureInfo.InvariantCulture, out var given) ? given : number + 1;
            arrays.RemoveAll(range => range.Last.Row < number);
            if (ReadRow(xml, number, arrays) is { Count: > 0 } cells)
                yield return cells;
        }
    }

    public static void Write(IEnumerable<List<SheetCell>> rows, Stream stream)
    {
        using var xml = XmlWriter.Create(stream);
        xml.WriteStartElement("worksheet", Namespace);
        xml.WriteStartElement("sheetData", Namespace);
        foreach (var row in rows)
        {
            xml.WriteStartElement("row", Namespace);
            xml.WriteAttributeString("r", XmlConvert.ToString(row[0].Address.Row));
            foreach (var cell in row)
                Write(cell, xml);
            xml.WriteEndElement();
        }
        xml.WriteEndDocument();
    }

    static void Write(SheetCell cell, XmlWriter xml)
    {
        xml.WriteStartElement("c", Namespace);
        xml.WriteAttributeString("r", cell.Address.ToString());
        if (cell.Style is not null)
            xml.WriteAttributeString("s", cell.Style);
        if (cell.Type is not null)
            xml.WriteAttributeString("t", cell.Type);
        if (cell.Value is not null)
            xml.WriteElementString("v", Namespace, cell.Value);
        xml.WriteEndElement();
    }

    static List<SheetCell> ReadRow(XmlReader xml, int number, List<(CellAddress First, CellAddress Last)> arrays)
    {
        var cells = new List<SheetCell>();
        foreach (var _ in Descendants(xml).Where(name => name == "c"))
        {
            var column = CellAddress.Parse(xml.GetAttribute("r"))?.Column ?? (cells.LastOrDefault()?.Address.Column ?? 0) + 1;
            cells.Add(ReadCell(xml, new(number, column), arrays));
            if (cells.Count > SizeLimits.Columns)
                throw new InvalidDataException(Invariant($"row {number} has more than {SizeLimits.Columns:N0} cells"));
        }
        return cells;
    }

    static SheetCell ReadCell(XmlReader xml, CellAddress address, List<(CellAddress First, CellAddress Last)> arrays)
    {
        var isInArray = arrays.Exists(range => range.First.Column <= address.Column && address.Column <= range.Last.Column);
        var cell = new SheetCell(address, xml.GetAttribute("s"), xml.GetAttribute("t"), isInArray ? "" : null, Value: null);
        foreach (var name in Descendants(xml))
        {
            if (name == "f" && xml.GetAttribute("t") == "array" && LastOfRange(xml.GetAttribute("ref")) is { } last)
                arrays.Add((address, last));
            cell = name switch
            {
                "f" => cell with { Formula = ReadText(xml) },
                "v" => cell with { Value = ReadText(xml) },
                "is" => cell with { Type = "str", Value = ReadInlineText(xml) },
                _ => cell,
            };
        }
        return cell;
    }

    static CellAddress? LastOfRange(string? range) => CellAddress.Parse(range?.Split(':')[^1]);

    // The text may be in several runs, which a guide to their pronunciation may follow.
    static string ReadInlineText(XmlReader xml)
    {
        var text = new StringBuilder();
        foreach (var name in Descendants(xml))
        {
            if (name == "t")
                text.Append(ReadText(xml));
            else if (name == "rPh")
                _ = ReadText(xml);
        }
        return text.ToString();
    }

    // Stops on the element's end. The reader's own methods go past it, and so would make Descendants miss the next one.
    static string ReadText(XmlReader xml)
    {
        if (xml.IsEmptyElement)
            return "";
        var text = new StringBuilder();
        for (var depth = xml.Depth; xml.Read() && xml.Depth > depth;)
            text.Append(xml.NodeType is XmlNodeType.Comment or XmlNodeType.ProcessingInstruction ? "" : xml.Value);
        return text.ToString();
    }

    /// <summary>Moves to each element inside the current one, and gives its name.</summary>
    static IEnumerable<string> Descendants(XmlReader xml)
    {
        if (xml.IsEmptyElement)
            yield break;
        for (var depth = xml.Depth; xml.Read() && xml.Depth > depth;)
            if (xml.NodeType == XmlNodeType.Element)
                yield return xml.LocalName;
    }
}
