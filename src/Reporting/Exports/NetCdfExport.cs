using PureHDF;
using PureHDF.Selections;

namespace ActorMcmc.Reporting;

/// <summary>
/// ArviZ's InferenceData. Chains and draws count from 0, as there; an array's indices count from 1, as in the summary.
/// </summary>
static class NetCdfExport
{
    // A coordinate is written this many numbers at a time, so that memory does not grow with the run.
    const int CoordinatePiece = 8192;

    public static void Write(StoredDraws draws, Summary summary, Stream stream)
    {
        if (!stream.CanSeek || !stream.CanRead)
            throw new InputException("netCDF can be written only to a file.");
        var dimensions = 0;
        var posterior = NewGroup();
        var stats = NewGroup();
        NetCdfGroup? likelihood = null;
        var iterations = stats.AddVariable<long>("iteration", [.. stats.Dimensions]);
        var logDensities = draws.HasLogDensities ? stats.AddVariable<double>("lp", [.. stats.Dimensions]) : null;
        var energies = draws.Plan.KeepsEnergies ? stats.AddVariable<double>("energy", [.. stats.Dimensions]) : null;
        var diverging = summary.Divergences is null ? null : AddFlags(stats, "diverging");
        var variables = Variable.Of(draws.Names).Select(variable => (variable, Add(variable))).ToList();
        Describe(posterior, summary);

        var file = new H5File { ["posterior"] = posterior.Group, ["sample_stats"] = stats.Group };
        if (likelihood is not null)
            file["log_likelihood"] = likelihood.Group;
        var options = new H5WriteOptions(DefaultStringLength: NetCdfGroup.StringBytes, PreferCompactDatasetLayout: false);
        using var writer = file.BeginWrite(stream, options);
        foreach (var (scale, length, first) in posterior.Dimensions.Concat(stats.Dimensions).Concat(likelihood?.Dimensions ?? []))
        {
            for (var done = 0L; done < length; done += CoordinatePiece)
            {
                var count = (int)Math.Min(CoordinatePiece, length - done);
                var piece = new HyperslabSelection((ulong)done, (ulong)count);
                writer.Write(scale, Sequence(first + done, count, 1), fileSelection: piece);
            }
        }
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
        {
            var flags = new DivergenceFlags();
            foreach (var (first, numbers) in draws.Pieces(chain))
            {
                var count = numbers.Length / draws.Width;
                var iterationNumbers = Sequence((first + 1) * draws.Stride, count, draws.Stride);
                writer.Write(iterations, iterationNumbers, fileSelection: Slab(chain, first, count, []));
                if (logDensities is not null)
                {
                    double[] values = [.. iterationNumbers.Select(
                        (iteration, i) => draws.LogDensity(chain, iteration, numbers.AsSpan(i * draws.Width, draws.Width)))];
                    writer.Write(logDensities, values, fileSelection: Slab(chain, first, count, []));
                }
                if (energies is not null)
                {
                    double[] values = [.. numbers.Chunk(draws.Width).Select(draw => draws.Energy(draw))];
                    writer.Write(energies, values, fileSelection: Slab(chain, first, count, []));
                }
                if (diverging is not null)
                    writer.Write(diverging, Flags(flags, numbers, count), fileSelection: Slab(chain, first, count, []));
                foreach (var (variable, dataset) in variables)
                {
                    var values = Gather(numbers, count, variable.Quantities);
                    var slab = Slab(chain, first, count, variable.Shape);
                    if (dataset is H5Dataset<long[]> integers)
                        writer.Write(integers, Array.ConvertAll(values, value => (long)value), fileSelection: slab);
                    else
                        writer.Write((H5Dataset<double[]>)dataset, values, fileSelection: slab);
                }
            }
        }

        H5Dataset Add(Variable variable)
        {
            if (variable.IsLogLikelihoodIn(draws))
                return AddDataset<double>(likelihood ??= NewGroup(), variable);
            return variable.IsIntegerIn(draws) ? AddDataset<long>(posterior, variable) : AddDataset<double>(posterior, variable);
        }

        NetCdfGroup NewGroup()
        {
            var group = new NetCdfGroup(() => dimensions++);
            group.AddDimension("chain", draws.Plan.Chains, first: 0);
            group.AddDimension("draw", draws.Count, first: 0);
            return group;
        }
    }

    /// <summary>The posterior's attributes that are text.</summary>
    public static (string Name, string Text)[] Texts(Summary summary) =>
    [
        ("inference_library", "ActorMcmc"),
        ("inference_library_version", Product.Version),
        ("model", summary.Model),
        ("sampler", summary.Sampler),
        ("recycling", summary.Recycling),
        ("warnings", string.Join('\n', summary.Warnings)),
        ("notes", string.Join('\n', summary.Notes)),
    ];

    static H5Dataset<T[]> AddDataset<T>(NetCdfGroup group, Variable variable)
    {
        var chainAndDraw = group.Dimensions[..2];
        var axes = variable.Shape.Select(
            (length, axis) => group.AddDimension(Invariant($"{variable.Name}_dim_{axis}"), length, first: 1));
        return group.AddVariable<T>(variable.Name, [.. chainAndDraw, .. axes]);
    }

    // netCDF has no booleans. xarray writes them as bytes with this attribute, and reads them back by it.
    static H5Dataset<sbyte[]> AddFlags(NetCdfGroup group, string name)
    {
        var dataset = group.AddVariable<sbyte>(name, [.. group.Dimensions]);
        dataset.Attributes["dtype"] = "bool";
        return dataset;
    }

    static sbyte[] Flags(DivergenceFlags flags, double[] numbers, int count)
    {
        var values = new sbyte[count];
        var width = numbers.Length / count;
        for (var draw = 0; draw < count; draw++)
            values[draw] = (sbyte)(flags.Next(numbers.AsSpan(draw * width, width)) ? 1 : 0);
        return values;
    }

    static void Describe(NetCdfGroup group, Summary summary)
    {
        foreach (var (name, text) in Texts(summary))
            group.AddText(name, text);
        group.Group.Attributes["seed"] = summary.Seed;
        group.Group.Attributes["sampling_time"] = summary.SamplingSeconds;
    }

    static long[] Sequence(long first, int count, long step) => [.. Enumerable.Range(0, count).Select(i => first + i * step)];

    static HyperslabSelection Slab(int chain, long first, int count, int[] shape)
    {
        ulong[] starts = [(ulong)chain, (ulong)first, .. new ulong[shape.Length]];
        ulong[] lengths = [1, (ulong)count, .. shape.Select(length => (ulong)length)];
        return new(starts.Length, starts, lengths);
    }

    static double[] Gather(double[] numbers, int count, int[] quantities)
    {
        var values = new double[count * quantities.Length];
        var width = numbers.Length / count;
        for (var draw = 0; draw < count; draw++)
            for (var i = 0; i < quantities.Length; i++)
                values[draw * quantities.Length + i] = numbers[draw * width + quantities[i]];
        return values;
    }
}
