using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc;

/// <summary>The forms in which draws can be taken away.</summary>
public enum ExportFormat
{
    /// <summary>One table of equally weighted draws, for R's posterior and pandas.</summary>
    Csv,

    /// <summary>CmdStan's CSV, with a file for each chain.</summary>
    Stan,

    /// <summary>ArviZ's netCDF.</summary>
    NetCdf,

    /// <summary>
    /// One table of the candidates behind the stored draws, with their log weights. The model evaluates them again.
    /// </summary>
    WeightedCsv,
}

/// <summary>
/// Reads a run's output folder as of its last checkpoint. The run may be going or stopped; it is neither held up nor changed.
/// </summary>
public static class Results
{
    /// <summary>The run's summary.</summary>
    /// <exception cref="InputException">
    /// The folder holds no run, or its store is damaged, foreign or from a newer version.
    /// </exception>
    public static Summary Summarize(string folder) => Summarize(folder, isLastChance: false);

    /// <summary>
    /// Writes the stored draws in flat memory. A failed export leaves no file, and does not touch one that was there.
    /// </summary>
    /// <param name="folder">The run's folder.</param>
    /// <param name="format">The form to write.</param>
    /// <param name="path">The file. For Stan, a folder, or NAME.csv to get NAME_1.csv and so on.</param>
    /// <param name="cancellation">Gives up the export.</param>
    /// <returns>What whoever reads the draws should know: the run's warnings and notes.</returns>
    /// <exception cref="InputException">
    /// The run cannot be read or has no such draws, or there is no such place for a file.
    /// </exception>
    /// <exception cref="RunException">Writing failed.</exception>
    public static IReadOnlyList<string> Export(
        string folder, ExportFormat format, string path, CancellationToken cancellation = default) =>
        Export(folder, format, path, log: _ => { }, cancellation);

    /// <summary>Writes the report of a run or a comparison: one HTML file that opens offline.</summary>
    /// <exception cref="InputException">The run cannot be read, or there is no such place for a file.</exception>
    /// <exception cref="RunException">Writing failed.</exception>
    public static void Report(string folder, string path)
    {
        if (ComparisonFolder.HoldsOne(folder))
        {
            OutputFiles.WriteText(path, ComparisonPage.Document(ComparisonResults.Read(folder)));
            return;
        }
        using var run = RunReader.Open(folder);
        var body = RunPage.Body(run, Summary.WhileOpen(run));
        OutputFiles.WriteText(path, Page.Document(RunPage.Title(run.ModelName), body));
    }

    /// <param name="folder">The run's folder.</param>
    /// <param name="isLastChance">Whether the folder is about to be deleted.</param>
    internal static Summary Summarize(string folder, bool isLastChance)
    {
        using var run = RunReader.Open(folder);
        return Summary.Of(run, isLastChance ? null : folder);
    }

    internal static IReadOnlyList<string> Export(
        string folder, ExportFormat format, string path, Action<string> log, CancellationToken cancellation)
    {
        using var run = RunReader.Open(folder);
        if (run is { DrawCount: 0, Checkpoint.Reweighting: not null })
        {
            var cause = run.Checkpoint.Ending == Ending.None ? "it has not ended" : "no point has any weight under the new model";
            throw new InputException($"The reweighting in {folder} has no draws: {cause}.");
        }
        if (run.DrawCount == 0)
        {
            var made = run.Checkpoint.Iterations;
            var why = made == 0 ? "" : Invariant($": it has made {made:N0} iterations, and --thin keeps one in {run.Stride:N0}");
            throw new InputException($"The run in {folder} has stored no draws yet{why}.");
        }
        var draws = new StoredDraws(run.Draws, run.Generated, cancellation);
        var summary = Summary.WhileOpen(run, hashed: false);
        using var files = new OutputFiles();
        if (format == ExportFormat.Stan)
        {
            StanExport.Write(draws, summary, path, files);
        }
        else
        {
            files.Write(path, format switch
            {
                ExportFormat.Csv => stream => CsvExport.Write(draws, summary, stream),
                ExportFormat.NetCdf => stream => NetCdfExport.Write(draws, summary, stream),
                ArraysExport.Format => stream => ArraysExport.Write(draws, summary, stream),
                ExportFormat.WeightedCsv => stream => WeightedExport.Write(run, log, stream, cancellation),
                _ => throw new ArgumentOutOfRangeException(nameof(format)),
            });
        }
        files.Commit();
        string[] unfinished = run.Status == Messages.RunStatus.Complete
            ? []
            : [$"The run's status is {summary.Status}, so these are its draws up to its last checkpoint."];
        string[] gaps = format is ExportFormat.Stan or ExportFormat.NetCdf && draws.LacksSomeLogDensities
            ? ["Under --thin a long run keeps the log density of only some draws, evenly spread. The others have NaN."]
            : [];
        var listsGenerated = draws.Listing.Places.Any(place => place >= draws.Plan.Names.Length);
        string[] omitted = format == ExportFormat.WeightedCsv && listsGenerated
            ? ["Generated quantities are computed for the stored draws only, so the weighted candidates have none."]
            : [];
        return [.. unfinished, .. gaps, .. omitted, .. summary.Warnings, .. summary.Notes];
    }
}
