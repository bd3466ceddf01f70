using System.Text.Json;
using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What a comparison keeps of one whole run. The arrays have an entry for each quantity.</summary>
/// <param name="Failure">Why the run failed; the other fields are then empty.</param>
/// <param name="Evaluations">Those after warm-up.</param>
/// <param name="WarmupEvaluations">Those before.</param>
/// <param name="Seconds">The worker's time for the run, less that of learning the common proposal.</param>
/// <param name="MoveRate">The share of steps that moved.</param>
/// <param name="Means">The estimates.</param>
/// <param name="Variances">The estimated posterior variances.</param>
/// <param name="Errors">The estimates' standard errors, as the run itself gives them.</param>
/// <param name="Autocorrelation">Of the states at lag 1, averaged over chains and quantities.</param>
/// <param name="StateMeans">The plain mean of all states.</param>
/// <param name="BetweenChains">The variance of the chains' own plain means.</param>
sealed record Replicate(
    string? Failure,
    long Evaluations,
    long WarmupEvaluations,
    double Seconds,
    double MoveRate,
    double[] Means,
    double[] Variances,
    double[] Errors,
    double Autocorrelation,
    double[] StateMeans,
    double[] BetweenChains)
{
    public static Replicate Failed(string why) => new(why, 0, 0, 0, 0, [], [], [], 0, [], []);

    /// <summary>
    /// Makes a run on this thread, with the same engine and so the same draws as any other run of these options.
    /// </summary>
    /// <remarks>Without the comparison's learned proposal, a replicate that needs it learns the same one first.</remarks>
    public static Replicate Run(SamplerOptions options, Worker worker, CancellationToken cancellation, Plan? proposal = null)
    {
        try
        {
            var earlier = proposal ?? LearnProposal(options, worker, cancellation);
            var began = TimeProvider.System.GetTimestamp();
            var states = new StateStatistics();
            var unthinned = options with { Thin = 1, ModelCost = options.ModelCost ?? ModelCost.Cheap };
            var run = new Run(unthinned, worker, new InlineWorkers(worker)) { Earlier = earlier, MayRelearn = false };
            run.Execute(Drain, cancellation).GetAwaiter().GetResult();
            return Of(run.Snapshot().Checkpoint, states, began);

            ValueTask Drain()
            {
                foreach (var draws in run.TakeDraws())
                    states.Add(draws);
                return default;
            }
        }
        catch (Exception error) when (error is RunException or InputException)
        {
            return Failed(error.Message);
        }
    }

    static Replicate Of(Checkpoint run, StateStatistics states, long began)
    {
        var plan = run.Plan!;
        var averages = new Averages(plan, run.Sampled!.Batches, run.Sampled.Head);
        var estimates = Enumerable.Range(0, plan.Names.Length).Select(averages.Of).ToArray();
        if (Array.Exists(estimates, estimate => !double.IsFinite(estimate.Mean)))
        {
            return Failed(
                "The run gave no finite estimate: no candidate had a positive weight, or a derived quantity is undefined.");
        }

        // An adaptive phase that is part of the estimate counts against the budget; only the starts do not.
        var warmup = plan.Algorithm.WarmUpIsSample && !plan.Unconstrained ? plan.Chains : run.WarmupEvaluations;
        var (autocorrelation, stateMeans, betweenChains) = states.Result(estimates.Length);
        return new(
            Failure: null,
            Evaluations: run.Effort.Evaluations - warmup,
            WarmupEvaluations: warmup,
            Seconds: TimeProvider.System.GetElapsedTime(began).TotalSeconds,
            MoveRate: run.Sampled.Moves / ((double)run.Iterations * plan.Chains),
            Means: Array.ConvertAll(estimates, estimate => estimate.Mean),
            Variances: Array.ConvertAll(estimates, estimate => estimate.Sd * estimate.Sd),
            Errors: Array.ConvertAll(estimates, estimate => estimate.Error),
            autocorrelation,
            stateMeans,
            betweenChains);
    }

    static Plan? LearnProposal(SamplerOptions options, Worker worker, CancellationToken cancellation) =>
        CommonProposal.LearningFor(options, worker) is { } learning
            ? InlineWorkers.Sample(learning, worker, null, cancellation).Plan
            : null;

    public static Replicated RunAll(ReplicateWork work, Worker worker, CancellationToken cancellation)
    {
        var results = Array.ConvertAll(work.Runs, options => Run(options, worker, cancellation, work.Proposal));
        return new(new(results.Sum(r => r.Evaluations + r.WarmupEvaluations)), ToBytes(results));
    }

    public static byte[] ToBytes(Replicate[] results) =>
        JsonSerializer.SerializeToUtf8Bytes(results, CoreJson.Default.ReplicateArray);

    public static Replicate[] Read(ReadOnlySpan<byte> bytes) =>
        JsonSerializer.Deserialize(bytes, CoreJson.Default.ReplicateArray) ?? [];
}
