using System.Text;
using PureHDF;

namespace ActorMcmc.Reporting;

/// <summary>A netCDF-4 group, which is an HDF5 group whose dimensions are datasets marked as scales.</summary>
/// <param name="newDimensionId">Gives numbers that are unique in the file.</param>
sealed class NetCdfGroup(Func<int> newDimensionId)
{
    /// <summary>
    /// HDF5 knows a scale only by a string of exactly this length, and PureHDF gives all of a file's strings one length.
    /// </summary>
    public const int StringBytes = 16;

    // netCDF holds at most 256 bytes of a name. This many pieces leave room for the underscores that make it unique.
    const int MaxNamePieces = 15;

    readonly UniqueNames names = new();

    public H5Group Group { get; } = [];

    /// <summary>Each dimension's coordinate, which is written later.</summary>
    public List<Dimension> Dimensions { get; } = [];

    public Dimension AddDimension(string name, long length, long first)
    {
        var scale = Add(name, new H5Dataset<long[]>([(ulong)length]));
        scale.Attributes = new()
        {
            ["CLASS"] = "DIMENSION_SCALE",
            ["NAME"] = Pieces(name)[0],
            ["_Netcdf4Dimid"] = newDimensionId(),
        };
        Dimensions.Add(new(scale, length, first));
        return Dimensions[^1];
    }

    public H5Dataset<T[]> AddVariable<T>(string name, params Dimension[] dimensions)
    {
        var lengths = Array.ConvertAll(dimensions, dimension => (ulong)dimension.Length);
        var scales = Array.ConvertAll(dimensions, dimension => new H5ObjectReference[] { dimension.Scale });
        return Add(name, new H5Dataset<T[]>(lengths) { Attributes = new() { ["DIMENSION_LIST"] = scales } });
    }

    /// <summary>A text that is too long for one string becomes a list of pieces, to be joined with nothing between.</summary>
    public void AddText(string name, string text)
    {
        if (text.Length > 0)
            Group.Attributes[name] = Pieces(text) is { Length: > 1 } pieces ? pieces : text;
    }

    static string[] Pieces(string text)
    {
        List<string> pieces = [""];
        foreach (var rune in text.EnumerateRunes())
        {
            if (Encoding.UTF8.GetByteCount(pieces[^1]) + rune.Utf8SequenceLength >= StringBytes)
                pieces.Add("");
            pieces[^1] += rune.ToString();
        }
        return [.. pieces];
    }

    // A slash would make a path of the name.
    H5Dataset<T> Add<T>(string name, H5Dataset<T> dataset)
    {
        var allowed = string.Concat(name.Select(c => c == '/' || char.IsControl(c) ? '_' : c));
        Group[names.Take(allowed == "." ? "_" : string.Concat(Pieces(allowed).Take(MaxNamePieces)))] = dataset;
        return dataset;
    }

    /// <summary>A dimension whose coordinate counts up from <paramref name="First"/>.</summary>
    public sealed record Dimension(H5Dataset<long[]> Scale, long Length, long First);
}
