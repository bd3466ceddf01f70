using System.Globalization;

namespace ActorMcmc.Models;

/// <summary>The right side of one assignment in an R dump.</summary>
/// <param name="scanner">It stands just after the arrow.</param>
/// <param name="place">The file and the name, to begin a message with.</param>
/// <param name="room">The numbers that the file may still hold.</param>
sealed class RDumpValue(RDumpScanner scanner, string place, long room)
{
    // In R's order, where the first index changes fastest.
    readonly List<double> values = [];
    int[]? dimensions;
    int? firstMissing;
    bool isScalar = true;

    public int Count => values.Count;

    /// <summary>Why this is no array of numbers. It matters only if a model reads it.</summary>
    public string? Fault { get; set; }

    /// <exception cref="InputException">The syntax is wrong, so the rest of the file cannot be read.</exception>
    public void Read(int depth = 0)
    {
        if (depth > SizeLimits.Depth)
            throw scanner.Invalid(Invariant($"Its brackets are nested over {SizeLimits.Depth} deep."));
        if (scanner.IsAtString)
        {
            Refuse($"'{Wording.Excerpt(scanner.TakeString())}' is text, not a number.");
            return;
        }
        var word = TakeSignedWord();
        if (scanner.TryTake("("u8))
            ReadCall(word, depth);
        else if (scanner.TryTake(":"u8))
            AddSequence(word, TakeSignedWord());
        else
            AddWord(word);
    }

    public Variable ToVariable()
    {
        if (Fault is not null)
            throw new InputException(Fault);
        var shape = dimensions ?? (isScalar ? [] : [Count]);
        var byRows = new double[Count];
        for (var i = 0; i < Count; i++)
            byRows[RowMajorIndex(i, shape)] = values[i];
        var variable = new Variable(place, shape, byRows);
        return variable with { FirstMissing = firstMissing is { } at ? variable.PlaceOf(RowMajorIndex(at, shape)) : null };
    }

    static int RowMajorIndex(int columnMajor, int[] shape)
    {
        var rowMajor = 0;
        foreach (var length in shape)
        {
            rowMajor = rowMajor * length + columnMajor % length;
            columnMajor /= length;
        }
        return rowMajor;
    }

    // Stan takes Inf and NaN in any letter case, and an l for R's L.
    static double? ToNumber(string word) => word.ToUpperInvariant() switch
    {
        "INF" or "INFINITY" => double.PositiveInfinity,
        "-INF" or "-INFINITY" => double.NegativeInfinity,
        "NAN" or "-NAN" => double.NaN,
        "TRUE" => 1,
        "FALSE" => 0,
        [.. var digits, 'L'] => ToFinite(digits),
        var digits => ToFinite(digits),
    };

    static double? ToFinite(string digits) =>
        double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : null;

    static bool IsWhole(double value) => double.IsInteger(value) && Math.Abs(value) <= int.MaxValue;

    string TakeSignedWord()
    {
        if (scanner.TryTake("-"u8))
            return "-" + scanner.TakeWord();
        scanner.TryTake("+"u8);
        return scanner.TakeWord();
    }

    void ReadCall(string function, int depth)
    {
        isScalar = false;
        if (function == "c")
            ReadArguments(_ => Read(depth + 1));
        else if (function is "integer" or "double" or "numeric" or "logical")
            ReadArguments(_ => AddZeros(ReadLengths(depth)));
        else if (function == "structure" && depth == 0)
            ReadStructure(depth);
        else
            SkipCall(function);
    }

    void SkipCall(string function)
    {
        Refuse($"'{Wording.Excerpt(function)}(...)' is not read. Dump each vector or matrix of numbers under its own name.");
        ReadArguments(_ => scanner.SkipArgument());
    }

    // The action gets each argument's label, and must move past its value.
    void ReadArguments(Action<string?> read)
    {
        if (scanner.TryTake(")"u8))
            return;
        do
            read(scanner.TryTakeLabel());
        while (scanner.TryTake(","u8));
        if (!scanner.TryTake(")"u8))
            throw scanner.Unexpected("',' or ')'");
    }

    void ReadStructure(int depth)
    {
        var arguments = 0;
        ReadArguments(label =>
        {
            var isFirst = arguments++ == 0;
            if (label is "dim" or ".Dim")
                dimensions = ReadLengths(depth);
            else if (label is null && isFirst)
                Read(depth + 1);
            else
                SkipAttribute(label);
        });
        if (dimensions is not null && dimensions.Aggregate(1.0, (product, length) => product * length) != Count)
            Refuse(Invariant($"it has {Count:N0} values, which do not fill {string.Join(" by ", dimensions)}."));
    }

    // Others, such as the names of rows, do not change what the numbers mean.
    void SkipAttribute(string? label)
    {
        if (label is ".Data")
            Refuse("'.Data' is how BUGS writes an array, by rows, but R and Stan read one by columns. Dump it from R.");
        else if (label is "class" or "levels" or ".Label")
            Refuse("this is a factor or another object, whose numbers may be only codes. Dump plain numbers instead.");
        else if (label is null)
            Refuse("the dimensions in 'structure' need their label, as in .Dim = c(2, 3).");
        scanner.SkipArgument();
    }

    int[] ReadLengths(int depth)
    {
        var lengths = new RDumpValue(scanner, place, room: SizeLimits.Depth);
        lengths.Read(depth + 1);
        if (lengths is { Fault: null, Count: > 0 } && lengths.values.TrueForAll(IsLength))
            return [.. lengths.values.Select(length => (int)length)];
        Refuse(Invariant($"a length must be a whole number from 0 to {SizeLimits.Cells:N0}."));
        return [0];

        static bool IsLength(double length) => double.IsInteger(length) && length is >= 0 and <= SizeLimits.Cells;
    }

    void AddZeros(int[] lengths)
    {
        MakeRoom(lengths[0]);
        values.AddRange(Enumerable.Repeat(0.0, lengths[0]));
    }

    void AddSequence(string first, string last)
    {
        isScalar = false;
        if (ToNumber(first) is not { } from || ToNumber(last) is not { } to || !IsWhole(from) || !IsWhole(to))
        {
            Refuse($"'{Wording.Excerpt($"{first}:{last}")}' must run between whole numbers.");
            return;
        }
        var steps = Math.Abs(to - from);
        MakeRoom(steps + 1);
        for (var step = 0; step <= steps; step++)
            values.Add(from + Math.Sign(to - from) * step);
    }

    void AddWord(string word)
    {
        var number = ToNumber(word);
        if (word is "NA" or "NA_integer_" or "NA_real_")
            firstMissing ??= Count;
        else if (number is null)
            Refuse($"'{Wording.Excerpt(word)}' is not a number that a double can hold.");
        MakeRoom(1);
        values.Add(number ?? double.NaN);
    }

    void MakeRoom(double more)
    {
        if (Count + more > room)
        {
            throw new InputException(Invariant($"{place}, line {scanner.Line}: a file may have {SizeLimits.Cells:N0} numbers, ")
                + Invariant($"and an array {SizeLimits.Depth} dimensions. This is over the limit."));
        }
    }

    void Refuse(string cause) => Fault ??= Invariant($"{place}, line {scanner.Line}: {cause}");
}
