namespace ActorMcmc.Models;

/// <summary>Sizes past which a file is refused before it takes the memory.</summary>
static class SizeLimits
{
    const int Megabyte = 1 << 20;

    /// <summary>A model, its files and its data together; also a workbook once unpacked.</summary>
    public const int BundleBytes = 512 * Megabyte;
    public const int BundleFiles = 10_000;

    /// <summary>A C# or TOML file.</summary>
    public const int SourceBytes = 4 * Megabyte;

    /// <summary>One answer of an external program or a server. It has room for a million generated values.</summary>
    public const int AnswerBytes = 32 * Megabyte;

    /// <summary>The columns of a table, or the variables of a JSON file.</summary>
    public const int Columns = 20_000;

    /// <summary>Rows times columns, or the numbers of a JSON file.</summary>
    public const long Cells = 100_000_000;

    /// <summary>The nesting of JSON and TOML.</summary>
    public const int Depth = 32;

    /// <summary>The nesting of brackets in C#.</summary>
    public const int CodeDepth = 200;

    public static InputException TooManyCells(string place) =>
        new(Invariant($"{place} has more than {Cells:N0} cells, which is the limit."));

    public static InputException TooLarge(string what, long bytes, long limit) =>
        new(Invariant($"{what} is {Math.Ceiling((double)bytes / Megabyte):N0} MB; the limit is {limit / Megabyte:N0} MB."));
}
