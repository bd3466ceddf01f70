using ActorMcmc.Models;
using ActorMcmc.Stan;

namespace ActorMcmc;

/// <summary>
/// A model's data, by name: the columns of a table or workbook, or the variables of a CmdStan JSON file or an R dump.
/// Each call returns new arrays, which the model may change. What is absent or malformed throws <see cref="InputException"/>.
/// </summary>
public sealed class Data
{
    // Comparing two names costs the product of their lengths, and no real name is this long.
    const int MaxSuggestedLength = 200;

    readonly BundledFile? file;
    readonly IReadOnlyDictionary<string, double> sets;
    readonly Lazy<IDataFile> contents;
    readonly OrderedDictionary<string, Use> uses = [];
    readonly Action<string>? log;
    readonly HashSet<string> noted = [];

    internal Data(BundledFile? file, IReadOnlyDictionary<string, double>? sets = null, Action<string>? log = null)
    {
        this.log = log;
        this.file = file;
        this.sets = sets ?? new Dictionary<string, double>();
        contents = new(() => IDataFile.Parse(file!));
    }

    internal bool HasReadFile => contents.IsValueCreated;

    internal bool IsJson => file is not null && contents.Value is JsonFile;

    /// <summary>What the model has read so far, in order.</summary>
    internal Use[] Uses
    {
        get
        {
            lock (uses)
                return [.. uses.Values];
        }
    }

    /// <summary>Reads a table as text (CSV, spaces, ECSV or IPAC), an .xlsx or JSON file, or an R dump.</summary>
    public static Data Read(string path) => new(BundledFile.Read(path, "data file"));

    /// <summary>
    /// One number: from <c>--set</c>, or else from the file, where it may be a column that holds a single value.
    /// </summary>
    public double Scalar(string name) =>
        RecordUse(name, FindScalar(name) ?? throw Absent(name, $" Or give --set {name}=VALUE."));

    /// <summary>One number, or <paramref name="otherwise"/> if it is given nowhere.</summary>
    public double Scalar(string name, double otherwise) => RecordUse(name, FindScalar(name) ?? otherwise);

    /// <summary>One whole number, such as a size.</summary>
    public int Whole(string name) => ToWhole(name, Scalar(name));

    /// <summary>One whole number, or <paramref name="otherwise"/> if it is given nowhere.</summary>
    public int Whole(string name, int otherwise) => ToWhole(name, Scalar(name, otherwise));

    /// <summary>A column or array with no missing value.</summary>
    public double[] Vector(string name) => RecordUse(name, Require(name).ToVector(allowMissing: false));

    /// <summary>A column or array, with NaN for each empty or NA cell.</summary>
    public double[] VectorWithMissing(string name) => RecordUse(name, Require(name).ToVector(allowMissing: true));

    /// <summary>A column or array of whole numbers, such as counts or group numbers.</summary>
    public int[] WholeVector(string name) => [.. Vector(name).Select((value, i) => ToWhole(name, value, i))];

    /// <summary>
    /// A matrix, as <c>m[row][column]</c>: an array of two dimensions, or the columns <c>name.1</c>, <c>name.2</c> and so on.
    /// </summary>
    public double[][] Matrix(string name)
    {
        var matrix = (file is null ? null : LogNotes(contents.Value.FindMatrix(name)))?.ToMatrix() ?? throw Absent(name);
        var columnCount = matrix.FirstOrDefault()?.Length ?? 0;
        RecordUse(name, isScalar: false, () => Invariant($"{matrix.Length:N0} by {columnCount:N0}{Range(matrix)}"));
        return matrix;
    }

    /// <summary>A datum for a Stan program, which checks its shape and bounds itself; null for an absent array.</summary>
    /// <param name="name">Its name in the data block.</param>
    /// <param name="rank">The dimensions that it is declared with.</param>
    /// <exception cref="InputException">A scalar is absent, or a value is missing.</exception>
    internal DataArray? FindArray(string name, int rank)
    {
        if (rank == 0 && sets.TryGetValue(name, out var given))
            return new([], [RecordUse(name, given)]);
        if ((rank == 2 && file is not null ? LogNotes(contents.Value.FindMatrix(name)) : Find(name)) is not { } variable)
            return rank > 0 ? null : throw Absent(name, $" Or give --set {name}=VALUE.");

        // A column may give its one value once, and be empty below it.
        var isColumnOfOneValue = rank == 0 && variable.IsColumn && !variable.Values.All(double.IsNaN);
        if (variable.FirstMissing is { } place && !isColumnOfOneValue)
            throw new InputException($"{place}: the value is missing, and a Stan program takes no missing values.");
        if (rank == 0 && (variable.IsColumn || variable.Shape is []))
            return new([], [RecordUse(name, variable.ToScalar())]);
        var size = variable.Shape is [var length] ? Invariant($"{length:N0} values") : string.Join(" by ", variable.Shape);
        RecordUse(name, isScalar: false, () => size + Range([[.. variable.Values]]));
        return new(variable.Shape, variable.Values);
    }

    /// <summary>Whether the file has a variable of this very name, whatever it holds.</summary>
    internal bool Has(string name) => file is not null && contents.Value.Names.Contains(name);

    static string Suggestion(string name, IReadOnlyCollection<string> names)
    {
        var words = names.Count == 1 && !names.First().Contains('(') ? names.First().Split(' ') : [];
        if (words.Length > 1 && words.Contains(name))
            return " If spaces separate its columns, give each row one cell for each name, or use commas.";
        static string WithoutUnit(string other) => other.Split('(', '[')[0].Trim();
        if (names.FirstOrDefault(other => WithoutUnit(other).Equals(name, StringComparison.OrdinalIgnoreCase)) is { } withUnit)
            return $" Did you mean '{Wording.Excerpt(withUnit)}'?";

        // Any two names of one letter are one edit apart.
        if (name.Length <= 1)
            return "";
        return SamplingCore.Modelling.Choices.Suggestion(name, [.. names.Where(other => other.Length < MaxSuggestedLength)]);
    }

    static string Range(params double[][] rows)
    {
        var min = double.PositiveInfinity;
        var max = double.NegativeInfinity;
        var missing = 0;
        foreach (var row in rows)
        {
            foreach (var value in row)
            {
                min = double.MinNumber(min, value);
                max = double.MaxNumber(max, value);
                missing += double.IsNaN(value) ? 1 : 0;
            }
        }
        var range = min <= max ? Invariant($", from {min:R} to {max:R}") : "";
        return missing > 0 ? Invariant($"{range}, {missing:N0} missing") : range;
    }

    int ToWhole(string name, double value, int? index = null) => double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
        ? (int)value
        : throw new InputException((index is { } i ? Require(name).PlaceOf(i) : $"'{name}'")
            + Invariant($": {value:R} must be a whole number, of size at most {int.MaxValue:N0}."));

    double RecordUse(string name, double value)
    {
        RecordUse(name, isScalar: true, () => Invariant($"{value:R}"));
        return value;
    }

    double[] RecordUse(string name, double[] values)
    {
        RecordUse(name, isScalar: false, () => Invariant($"{values.Length:N0} values{Range(values)}"));
        return values;
    }

    void RecordUse(string name, bool isScalar, Func<string> describe)
    {
        lock (uses)
            if (!uses.TryGetValue(name, out var earlier) || (isScalar && !earlier.IsScalar))
                uses[name] = new(name, isScalar, describe());
    }

    double? FindScalar(string name) => sets.TryGetValue(name, out var value) ? value : Find(name)?.ToScalar();

    Variable? Find(string name) => file is null ? null : LogNotes(contents.Value.Find(name));

    // Each note is given once, however many columns or instances of the model it concerns.
    Variable? LogNotes(Variable? variable)
    {
        if (variable is null || log is null)
            return variable;
        var notes = variable.Notes.Append(variable.NoteOnInfinity()).OfType<string>();
        lock (noted)
            foreach (var note in notes.Where(noted.Add))
                log("Note: " + note);
        return variable;
    }

    Variable Require(string name) => Find(name) ?? throw Absent(name);

    internal InputException Absent(string name, string advice = "") => new(file is null
        ? $"The model reads '{name}', but there is no data. Give a file with --data.{advice}"
        : $"{file.Name} has no {contents.Value.Noun} '{name}'.{Suggestion(name, contents.Value.Names)} "
            + $"It has: {Wording.List(contents.Value.Names)}.{advice}");

    internal sealed record Use(string Name, bool IsScalar, string Description);
}
