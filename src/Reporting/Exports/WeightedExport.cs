using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>
/// One table of the candidates behind the stored draws, each with its log weight. The stored model weighs them again.
/// Candidates have no generated values.
/// </summary>
static class WeightedExport
{
    static readonly string[] FirstColumns = [".chain", ".iteration", ".log_weight"];

    /// <param name="run">The run, for its model.</param>
    /// <param name="log">Takes the model's own output.</param>
    /// <param name="stream">Where the table goes.</param>
    /// <param name="cancellation">Gives up the export.</param>
    public static void Write(RunReader run, Action<string> log, Stream stream, CancellationToken cancellation)
    {
        var plan = run.Checkpoint.Plan!;
        var listing = new Listing(plan.Names, run.Checkpoint.Outline, hasGenerated: false);
        if (run.Checkpoint.Reweighting is { } reweighting)
        {
            WriteReweighted(reweighting, listing, new(stream));
            return;
        }
        var bundle = run.ModelBundle() ?? throw new InputException(
            "Weighted samples need the model, and this run's was a function or an object in a program, so it is not stored.");
        using var worker = LoadedModel.Load(ModelSource.FromBytes(bundle), log).NewWorker();
        var sets = new WeightedSets(plan, worker.Target, cancellation);
        var csv = new CsvOutput(stream);
        csv.Header([.. FirstColumns, .. listing.Names]);
        for (var chain = 0; chain < plan.Chains; chain++)
        {
            foreach (var (draw, numbers) in run.Chain(chain).SelectMany(piece => piece.Chunk(plan.DrawWidth)).Index())
            {
                cancellation.ThrowIfCancellationRequested();
                var iteration = (draw + 1) * run.Stride;
                foreach (var (logWeight, quantities) in sets.Behind(chain, iteration, numbers))
                    csv.Number(chain + 1).Number(iteration).Number(logWeight).Listed(quantities, listing).EndRow();
            }
        }
    }

    static CsvOutput Listed(this CsvOutput csv, double[] quantities, Listing listing)
    {
        foreach (var place in listing.Places)
            csv.Number(quantities[place]);
        return csv;
    }

    // A reweighting stores its weighted points. Draws keep their chain, and a set of candidates counts as an iteration of one.
    static void WriteReweighted(Reweighting reweighting, Listing listing, CsvOutput csv)
    {
        var kept = reweighting.Kept;
        csv.Header([.. FirstColumns, .. listing.Names]);
        foreach (var (point, logWeight) in reweighting.LogWeights!.Index().Where(each => double.IsFinite(each.Item)))
        {
            var (series, place) = Math.DivRem(point, kept.SeriesLength);
            var (chain, iteration) = kept.AreCandidates ? (0, series) : (series, place);
            var quantities = kept.Quantities.Column(point);
            csv.Number(chain + 1).Number(iteration + 1).Number(logWeight).Listed(quantities, listing).EndRow();
        }
    }
}
