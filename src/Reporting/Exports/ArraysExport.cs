using System.Runtime.InteropServices;
using System.Text.Json;

namespace ActorMcmc.Reporting;

/// <summary>
/// What <see cref="NetCdfExport"/> holds, in a form that the Python package reads with NumPy alone. A line of JSON names the
/// statistics and the variables, and then each draw has a double for each of their numbers, in that order.
/// </summary>
static class ArraysExport
{
    /// <summary>It is not among the public formats.</summary>
    public const ExportFormat Format = (ExportFormat)(-1);

    public static void Write(StoredDraws draws, Summary summary, Stream stream)
    {
        Variable[] variables = [.. Variable.Of(draws.Names)];
        WriteHeader(draws, summary, variables, stream);
        int[] quantities = [.. variables.SelectMany(variable => variable.Quantities)];
        var row = new List<double>();
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
        {
            var flags = new DivergenceFlags();
            foreach (var (iteration, draw) in draws.Of(chain))
            {
                row.Clear();
                row.AddRange(iteration, draws.LogDensity(chain, iteration, draw), draws.Energy(draw), flags.Next(draw) ? 1 : 0);
                foreach (var quantity in quantities)
                    row.Add(draw[quantity]);
                stream.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(row)));
            }
        }
    }

    static void WriteHeader(StoredDraws draws, Summary summary, Variable[] variables, Stream stream)
    {
        var attributes = NetCdfExport.Texts(summary).Where(each => each.Text != "")
            .ToDictionary(each => each.Name, object (each) => each.Text);
        attributes["seed"] = summary.Seed;
        attributes["sampling_time"] = summary.SamplingSeconds;
        JsonSerializer.Serialize(stream, new
        {
            chains = draws.Plan.Chains,
            attributes,

            // Each has its column, even if it is not there.
            statistics = new
            {
                iteration = true,
                lp = draws.HasLogDensities,
                energy = draws.Plan.KeepsEnergies,
                diverging = summary.Divergences is not null,
            },
            variables = variables.Select(variable => new
            {
                name = variable.Name,
                shape = variable.Shape,
                is_integer = variable.IsIntegerIn(draws),
                is_log_likelihood = variable.IsLogLikelihoodIn(draws),
            }),
        });
        stream.WriteByte((byte)'\n');
    }
}
