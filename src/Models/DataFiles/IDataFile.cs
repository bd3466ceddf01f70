namespace ActorMcmc.Models;

/// <summary>A parsed data file. A fault in one variable shows only when a model asks for that variable.</summary>
interface IDataFile
{
    /// <summary>What messages call a variable in this kind of file.</summary>
    string Noun { get; }

    IReadOnlyCollection<string> Names { get; }

    /// <summary>The kind is told by the contents, since names are often wrong and pipes have none.</summary>
    static IDataFile Parse(BundledFile file)
    {
        if (WorkbookRows.IsWorkbook(file.Bytes))
            return new TableFile(WorkbookRows.Tables(file));
        var text = TextFile.ToUtf8(file);
        var start = text.Span.TrimStart(" \t\r\n"u8);
        if (start.IsEmpty)
            throw new InputException($"{file.Name} is empty.");
        if (start[0] == '{' || file.Name.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
            return new JsonFile(file.Name, text.Span);
        if (EcsvFile.IsEcsv(start))
            return new EcsvFile(file.Name, text);
        if (IpacRows.Table(file.Name, text) is { } ipac)
            return new TableFile([ipac]);
        return RDumpFile.TryRead(file.Name, text) ?? SeparatorChoice.Read(file.Name, text);
    }

    Variable? Find(string name);

    Variable? FindMatrix(string name) => Find(name);
}
