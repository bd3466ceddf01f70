namespace ActorMcmc.Models;

/// <summary>
/// Stan's older data format, as the CmdStan guide defines it and as R's dump writes it: assignments of numbers, vectors and
/// arrays. Nothing in it is run.
/// </summary>
sealed class RDumpFile : IDataFile
{
    readonly OrderedDictionary<string, RDumpValue> variables = [];

    RDumpFile(string file, ReadOnlyMemory<byte> text)
    {
        var scanner = new RDumpScanner(file, text);
        var room = SizeLimits.Cells;
        while (!scanner.IsAtEnd)
        {
            var name = scanner.TakeName();
            if (name == "list" && scanner.IsAt("("u8))
                throw scanner.Invalid("BUGS writes such a list, with its arrays in another order. Dump it from R.");
            if (!scanner.TryTake("="u8))
                scanner.Expect("<-"u8);

            var place = $"{file}, variable '{Wording.Excerpt(name)}'";
            var value = new RDumpValue(scanner, place, room);
            value.Read();
            room -= value.Count;
            scanner.TryTake(";"u8);

            if (!variables.TryAdd(name, value))
                variables[name].Fault = $"{place}: the name occurs twice.";
            if (variables.Count > SizeLimits.Columns)
                throw JsonFile.TooMany(file, SizeLimits.Columns, "variables");
        }
    }

    public string Noun => "variable";

    public IReadOnlyCollection<string> Names => variables.Keys;

    /// <returns>Null if the file is no R dump.</returns>
    public static RDumpFile? TryRead(string file, ReadOnlyMemory<byte> text)
    {
        if (!StartsLikeOne(file, text))
            return null;
        try
        {
            return new(file, text);
        }
        catch (InputException) when (!IsNamedLikeOne(file) && SeparatorChoice.IsDelimited(file, text))
        {
            // A table's title or first name may hold an arrow, as x<-1 does.
            return null;
        }
    }

    public Variable? Find(string name) => variables.GetValueOrDefault(name)?.ToVariable();

    static bool IsNamedLikeOne(string file) => Path.GetExtension(file).ToUpperInvariant() is ".R" or ".RDUMP";

    // The list in which BUGS has its data counts too, so that it is refused by name.
    static bool StartsLikeOne(string file, ReadOnlyMemory<byte> text)
    {
        var scanner = new RDumpScanner(file, text);
        try
        {
            var isList = scanner.TakeName() == "list" && scanner.IsAt("("u8);
            return isList || scanner.IsAt("<-"u8) || (scanner.IsAt("="u8) && IsNamedLikeOne(file));
        }
        catch (InputException)
        {
            return false;
        }
    }
}
