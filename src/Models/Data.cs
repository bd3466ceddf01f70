using ActorMcmc.Models;

namespace ActorMcmc;

/// <summary>
/// A model's data, by name: the columns of a CSV file or workbook, or the variables of a CmdStan JSON file.
/// Each call returns new arrays, which the model may change. What is absent or malformed throws <see cref="InputException"/>.
/// </summary>
public sealed class Data
{
    readonly BundledFile? file;
    readonly IReadOnlyDictionary<string, double> sets;
    readonly Lazy<IDataFile> contents;
    readonly SortedSet<string> scalarsRead = new(StringComparer.Ordinal);

    internal Data(BundledFile? file, IReadOnlyDictionary<string, double>? sets = null)
    {
        (this.file, this.sets) = (file, sets ?? new Dictionary<string, double>());
        contents = new(() => IDataFile.Parse(file!));
    }

    internal bool HasReadFile => contents.IsValueCreated;

    internal string[] ScalarsRead
    {
        get
        {
            lock (scalarsRead)
                return [.. scalarsRead];
        }
    }

    /// <summary>Reads a .csv, .tsv, .xlsx or .json file.</summary>
    public static Data Read(string path) => new(BundledFile.Read(path, "data file"));

    /// <summary>One number: from <c>--set</c>, or else from the file, where it may be a column that holds a single value.</summary>
    public double Scalar(string name) => FindScalar(name) ?? throw Absent(name, $" Or give --set {name}=VALUE.");

    /// <summary>One number, or <paramref name="otherwise"/> if it is given nowhere.</summary>
    public double Scalar(string name, double otherwise) => FindScalar(name) ?? otherwise;

    /// <summary>One whole number, such as a size.</summary>
    public int Whole(string name) => ToWhole(name, Scalar(name));

    /// <summary>One whole number, or <paramref name="otherwise"/> if it is given nowhere.</summary>
    public int Whole(string name, int otherwise) => ToWhole(name, Scalar(name, otherwise));

    /// <summary>A column or array with no missing value.</summary>
    public double[] Vector(string name) => Require(name).ToVector(allowMissing: false);

    /// <summary>A column or array, with NaN for each empty or NA cell.</summary>
    public double[] VectorWithMissing(string name) => Require(name).ToVector(allowMissing: true);

    /// <summary>A column or array of whole numbers, such as counts or group numbers.</summary>
    public int[] WholeVector(string name) => Array.ConvertAll(Vector(name), value => ToWhole(name, value));

    /// <summary>A matrix, as <c>m[row][column]</c>: nested JSON arrays, or the columns <c>name.1</c>, <c>name.2</c> and so on.</summary>
    public double[][] Matrix(string name) => (file is null ? null : contents.Value.FindMatrix(name))?.ToMatrix() ?? throw Absent(name);

    static int ToWhole(string name, double value) => double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
        ? (int)value
        : throw new InputException(Invariant($"'{name}' must be a whole number no larger than {int.MaxValue:N0}, but it has the value {value:R}."));

    double? FindScalar(string name)
    {
        lock (scalarsRead)
            scalarsRead.Add(name);
        return sets.TryGetValue(name, out var value) ? value : Find(name)?.ToScalar();
    }

    Variable? Find(string name) => file is null ? null : contents.Value.Find(name);

    Variable Require(string name) => Find(name) ?? throw Absent(name);

    InputException Absent(string name, string advice = "") => new(file is null
        ? $"The model reads '{name}', but there is no data. Give a file with --data.{advice}"
        : $"{file.Name} has no {contents.Value.Noun} '{name}'.{SamplingCore.Choices.Suggestion(name, [.. contents.Value.Names.Where(n => n.Length < 200)])} "
            + $"It has: {Wording.List(contents.Value.Names)}.{advice}");
}
