using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>
/// One table of the candidates behind the stored draws, each with its log weight. The stored model weighs them again.
/// </summary>
static class WeightedExport
{
    /// <param name="run">The run, for its model.</param>
    /// <param name="draws">Its draws.</param>
    /// <param name="log">Takes the model's own output.</param>
    /// <param name="stream">Where the table goes.</param>
    /// <param name="cancellation">Gives up the export.</param>
    public static void Write(RunReader run, StoredDraws draws, Action<string> log, Stream stream, CancellationToken cancellation)
    {
        var bundle = run.ModelBundle() ?? throw new InputException(
            "Weighted samples need the model, and this run's was a function or an object in a program, so it is not stored.");
        using var worker = LoadedModel.Load(ModelSource.FromBytes(bundle), log).NewWorker();
        var sets = new WeightedSets(draws.Plan, worker.Target, cancellation);
        var csv = new CsvOutput(stream);
        csv.Header([".chain", ".iteration", ".log_weight", .. draws.Plan.Names]);
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
            foreach (var (iteration, numbers) in draws.Of(chain))
                foreach (var (logWeight, quantities) in sets.Behind(chain, iteration, numbers.ToArray()))
                    csv.Number(chain + 1).Number(iteration).Number(logWeight).Numbers(quantities).EndRow();
    }
}
