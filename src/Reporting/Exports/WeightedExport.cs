using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>
/// One table of the candidates behind the stored draws, each with its log weight. The stored model weighs them again.
/// </summary>
static class WeightedExport
{
    static readonly string[] FirstColumns = [".chain", ".iteration", ".log_weight"];

    /// <param name="run">The run, for its model.</param>
    /// <param name="draws">Its draws.</param>
    /// <param name="log">Takes the model's own output.</param>
    /// <param name="stream">Where the table goes.</param>
    /// <param name="cancellation">Gives up the export.</param>
    public static void Write(RunReader run, StoredDraws draws, Action<string> log, Stream stream, CancellationToken cancellation)
    {
        if (run.Checkpoint.Reweighting is { } reweighting)
        {
            WriteReweighted(reweighting, draws.Plan.Names, new(stream));
            return;
        }
        var bundle = run.ModelBundle() ?? throw new InputException(
            "Weighted samples need the model, and this run's was a function or an object in a program, so it is not stored.");
        using var worker = LoadedModel.Load(ModelSource.FromBytes(bundle), log).NewWorker();
        var sets = new WeightedSets(draws.Plan, worker.Target, cancellation);
        var csv = new CsvOutput(stream);
        csv.Header([.. FirstColumns, .. draws.Plan.Names]);
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
            foreach (var (iteration, numbers) in draws.Of(chain))
                foreach (var (logWeight, quantities) in sets.Behind(chain, iteration, numbers.ToArray()))
                    csv.Number(chain + 1).Number(iteration).Number(logWeight).Numbers(quantities).EndRow();
    }

    // A reweighting stores its weighted points. Draws keep their chain, and a set of candidates counts as an iteration of one.
    static void WriteReweighted(Reweighting reweighting, string[] names, CsvOutput csv)
    {
        var kept = reweighting.Kept;
        csv.Header([.. FirstColumns, .. names]);
        foreach (var (point, logWeight) in reweighting.LogWeights!.Index().Where(each => double.IsFinite(each.Item)))
        {
            var (series, place) = Math.DivRem(point, kept.SeriesLength);
            var (chain, iteration) = kept.AreCandidates ? (0, series) : (series, place);
            csv.Number(chain + 1).Number(iteration + 1).Number(logWeight).Numbers(kept.Quantities.Column(point)).EndRow();
        }
    }
}
