using PureHDF;
using PureHDF.Selections;

namespace ActorMcmc.Reporting;

/// <summary>ArviZ's InferenceData. Chains and draws count from 0, as there; an array's indices count from 1, as in the summary.</summary>
static class NetCdfExport
{
    const int CoordinatePiece = 8192;

    public static void Write(StoredDraws draws, Summary summary, Stream stream)
    {
        if (!stream.CanSeek || !stream.CanRead)
            throw new InputException("netCDF can be written only to a file.");
        var dimensions = 0;
        NetCdfGroup posterior = NewGroup(), stats = NewGroup();
        var iterations = stats.AddVariable<long>("iteration", [.. stats.Dimensions]);
        var variables = Variable.Of(draws.Plan.Names).Select(variable => (variable, Dataset: posterior.AddVariable<double>(variable.Name,
        [
            .. posterior.Dimensions[..2],
            .. variable.Shape.Select((length, axis) => posterior.AddDimension(Invariant($"{variable.Name}_dim_{axis}"), length, first: 1)),
        ]))).ToList();
        Describe(posterior, summary);

        var file = new H5File { ["posterior"] = posterior.Group, ["sample_stats"] = stats.Group };
        using var writer = file.BeginWrite(stream, new(DefaultStringLength: NetCdfGroup.StringBytes, PreferCompactDatasetLayout: false));
        foreach (var (scale, length, first) in posterior.Dimensions.Concat(stats.Dimensions))
        {
            for (var done = 0L; done < length; done += CoordinatePiece)
            {
                var count = (int)Math.Min(CoordinatePiece, length - done);
                writer.Write(scale, Sequence(first + done, count, 1), fileSelection: new HyperslabSelection((ulong)done, (ulong)count));
            }
        }
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
        {
            foreach (var (first, numbers) in draws.Pieces(chain))
            {
                var count = numbers.Length / draws.Plan.DrawWidth;
                writer.Write(iterations, Sequence((first + 1) * draws.Stride, count, draws.Stride), fileSelection: Slab(chain, first, count, []));
                foreach (var (variable, dataset) in variables)
                    writer.Write(dataset, Gather(numbers, count, variable.Quantities), fileSelection: Slab(chain, first, count, variable.Shape));
            }
        }

        NetCdfGroup NewGroup()
        {
            var group = new NetCdfGroup(() => dimensions++);
            group.AddDimension("chain", draws.Plan.Chains, first: 0);
            group.AddDimension("draw", draws.Count, first: 0);
            return group;
        }
    }

    static void Describe(NetCdfGroup group, Summary summary)
    {
        group.AddText("inference_library", "ActorMcmc");
        group.AddText("inference_library_version", Product.Version);
        group.AddText("model", summary.Model);
        group.AddText("sampler", summary.Sampler);
        group.AddText("recycling", summary.Recycling);
        group.AddText("warnings", string.Join('\n', summary.Warnings));
        group.AddText("notes", string.Join('\n', summary.Notes));
        group.Group.Attributes["seed"] = summary.Seed;
        group.Group.Attributes["sampling_time"] = summary.SamplingSeconds;
    }

    static long[] Sequence(long first, int count, long step) => [.. Enumerable.Range(0, count).Select(i => first + i * step)];

    static HyperslabSelection Slab(int chain, long first, int count, int[] shape) => new(
        2 + shape.Length, [(ulong)chain, (ulong)first, .. new ulong[shape.Length]], [1, (ulong)count, .. shape.Select(length => (ulong)length)]);

    static double[] Gather(double[] numbers, int count, int[] quantities)
    {
        var (values, width) = (new double[count * quantities.Length], numbers.Length / count);
        for (var draw = 0; draw < count; draw++)
            for (var i = 0; i < quantities.Length; i++)
                values[draw * quantities.Length + i] = numbers[draw * width + quantities[i]];
        return values;
    }
}
