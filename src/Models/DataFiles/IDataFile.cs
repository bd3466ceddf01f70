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
        return start is [(byte)'{', ..] || file.Name.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
            ? new JsonFile(file.Name, text.Span)
            : new TableFile([CsvRows.Table(file.Name, text)]);
    }

    Variable? Find(string name);

    Variable? FindMatrix(string name) => Find(name);
}
