using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Stays with a run: shows its progress and its log, prints its summary, and says how to go on.</summary>
static class RunDisplay
{
    /// <param name="folder">The run's folder, for the advice.</param>
    /// <param name="json">Whether the summary is printed as JSON.</param>
    /// <param name="start">Starts the run.</param>
    /// <param name="cancellation">The token that a signal cancels, and that the run was given.</param>
    /// <param name="threads">The user's --threads, which the store does not keep, so the advice repeats it.</param>
    /// <param name="opening">Said when the run turns out to exist.</param>
    /// <returns>The exit status.</returns>
    public static async Task<int> Follow(
        string folder,
        bool json,
        Func<IProgress<SamplingProgress>, Task<Summary>> start,
        CancellationToken cancellation,
        int? threads = null,
        string? opening = null)
    {
        TerminalLog.Install();
        JsonEvents.Write("folder", folder);
        var meter = new ProgressMeter(JsonEvents.AreOn ? null : opening);
        var quotedFolder = CommandText.Quote(folder);
        var resume = $"actormcmc resume {quotedFolder}{CommandText.Flag("threads", threads)}";
        var run = start(meter);
        await ProgressDisplay.Until(run, meter.Read);
        Summary summary;
        try
        {
            summary = await run;
        }
        // A filter that throws counts as false, so a store that cannot be read leaves the first error as it is.
        catch (RunException error) when (Results.Summarize(folder) is { Status: "failed" } failed)
        {
            if (json)
                Terminal.Result(failed, json);
            var advice = $"The last checkpoint is kept. To try again from there: {resume}";
            throw new RunException($"{error.Message}\n{advice}", error);
        }

        meter.SayOpening();
        Terminal.Result(summary, json);
        if (ScratchFiles.AreInUse && Models.FirstAnswers.OfDraw(summary.Checkpoint) is { } draw)
            JsonEvents.Write("draw", draw);
        if (summary.Status == "stopped")
            Terminal.Advise($"Stopped at a checkpoint. To go on: {resume}");
        if (summary.Status == "running")
        {
            Terminal.Advise($"The run goes on. To follow it: actormcmc cluster attach {quotedFolder}");
            Terminal.Advise($"To stop it: actormcmc cluster stop {quotedFolder}");
        }
        return cancellation.IsCancellationRequested && summary.Status != "complete" ? Exit.Interrupted : Exit.Done;
    }
}
