using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>Makes the replicates that a comparison still lacks, in this process or on a cluster's coordinator.</summary>
/// <param name="state">The comparison so far.</param>
/// <param name="local">An instance of the model for planning. It evaluates no density.</param>
/// <param name="workers">They do the work.</param>
/// <param name="commit">Stores an update, and adds it to the state.</param>
sealed class ReplicateRunner(ComparisonState state, Worker local, IWorkers workers, Action<ComparisonUpdate> commit)
{
    // Long beside a message, and short enough that progress shows and a stop loses little.
    const double SecondsPerPiece = 0.2;

    // One at work and one waiting, so that no slot idles while results are stored.
    const int PiecesPerSlot = 2;

    // A run costs about this many evaluations' time even if it evaluates nothing.
    const double SetupEvaluations = 2000;

    // Results are gathered for this long, so that however many slots there are, the store is mostly free for others.
    const int CommitMilliseconds = 100;

    readonly ComparisonSpec spec = state.Spec;
    readonly Plan?[] proposals = new Plan?[state.Spec.Settings.Length];
    readonly List<Task<ReplicateRange>> pending = [];
    readonly List<ReplicateRange> uncommitted = [];
    readonly Stopwatch sinceCommit = Stopwatch.StartNew();
    double secondsPerEvaluation = double.NaN;

    /// <summary>Blocks until every replicate is committed. However it ends, the finished ones are.</summary>
    /// <returns>False if it was cancelled first.</returns>
    public bool Complete(CancellationToken cancellation)
    {
        try
        {
            FindProposals(cancellation);
            MakeReplicates(cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // What is done so far is kept.
        }
        finally
        {
            Commit();
        }
        return state.IsComplete;
    }

    // A proposal is stored before any replicate is made from it, so that a later build goes on with the same one.
    void FindProposals(CancellationToken cancellation)
    {
        var learnings = spec.Settings.Select((_, setting) => CommonProposal.LearningFor(spec.OptionsOf(setting, 0), local));
        foreach (var sharing in learnings.Index().Where(pair => pair.Item is not null).GroupBy(pair => pair.Item!))
        {
            int[] settings = [.. sharing.Select(pair => pair.Index)];
            var results = settings.SelectMany(setting => state.Results[setting]);
            var budget = sharing.Key.WarmupEvaluations;
            if (state.ProposalFor(budget) is null && results.Contains(null) && Learn(sharing.Key, cancellation) is { } learned)
            {
                WarnOfAnotherProposal(results.Count(result => result is { Failure: null }));
                commit(new([.. state.Proposals, new(budget, learned)], []));
            }
            foreach (var setting in settings)
                proposals[setting] = state.ProposalFor(budget);
        }
    }

    // Null if the learning fails. Each replicate then meets that failure itself, and reports it as it would any other.
    Plan? Learn(SamplerOptions learning, CancellationToken cancellation)
    {
        try
        {
            var run = new Run(learning, local, workers);
            run.Execute(() => default, cancellation).GetAwaiter().GetResult();
            return run.Snapshot().Checkpoint.Plan;
        }
        catch (Exception error) when (error is RunException or InputException)
        {
            return null;
        }
    }

    static void WarnOfAnotherProposal(int earlierRuns)
    {
        const string Template = "{Runs} earlier runs took a learned proposal that was not stored. The rest take one learned now, "
            + "which may differ if another version made them. To be sure of one proposal, compare into a new folder.";
        if (earlierRuns > 0)
            Log.Warning(Template, earlierRuns);
    }

    void MakeReplicates(CancellationToken cancellation)
    {
        using var missing = state.Missing(ReplicatesPerPiece).GetEnumerator();
        while (true)
        {
            while (pending.Count < PiecesPerSlot * Math.Max(1, workers.Slots) && missing.MoveNext())
                pending.Add(Make(missing.Current.Setting, missing.Current.First, missing.Current.Count, cancellation));
            if (pending.Count == 0)
                return;
            if (sinceCommit.ElapsedMilliseconds >= CommitMilliseconds)
                Commit();

            // The wait also ends now and then, for results that are due to be committed and for slots that have joined.
            Task.WaitAny([.. pending], CommitMilliseconds, cancellation);
            foreach (var finished in pending.FindAll(piece => piece.IsCompleted))
            {
                pending.Remove(finished);
                Take(finished.GetAwaiter().GetResult());
            }
        }
    }

    void Take(ReplicateRange range)
    {
        uncommitted.Add(range);
        if (range.Results.Sum(result => result.Seconds) is var seconds and > 0)
            secondsPerEvaluation = seconds / range.Results.Length / Weight(range.Setting);
    }

    void Commit()
    {
        if (uncommitted.Count == 0)
            return;
        var update = new ComparisonUpdate(Proposals: null, [.. uncommitted]);
        uncommitted.Clear();
        commit(update);
        sinceCommit.Restart();
    }

    double Weight(int setting) => spec.Settings[setting].Evaluations + SetupEvaluations;

    int ReplicatesPerPiece(int setting) => double.IsNaN(secondsPerEvaluation)
        ? 1
        : (int)Math.Clamp(SecondsPerPiece / (secondsPerEvaluation * Weight(setting)), 1, ComparisonState.MaxReplicatesPerRange);

    async Task<ReplicateRange> Make(int setting, int first, int count, CancellationToken cancellation)
    {
        SamplerOptions[] runs = [.. Enumerable.Range(first, count).Select(replicate => spec.OptionsOf(setting, replicate))];
        var outcome = await workers.Do(new ReplicateWork(runs, proposals[setting]), cancellation);
        return new(setting, first, Replicate.Read(((Replicated)outcome).Results));
    }
}
