using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Evaluates the warm-up's batches on the evaluators, and reports progress as their pieces finish.</summary>
sealed class WarmUpEvaluator(PieceSender sender, WarmUpMonitor monitor, Func<ValueTask> progressed)
{
    /// <param name="query">What to compute.</param>
    /// <param name="inputs">The batch.</param>
    /// <param name="height">The rows of it that the model is given.</param>
    /// <param name="known">The columns to leave out, in order.</param>
    /// <param name="keep">Gets each finished piece with its first column, even when the batch is cut short.</param>
    public async ValueTask Evaluate(
        Query query, Rows inputs, int height, IEnumerable<(long First, long End)> known, Action<int, Evaluated> keep)
    {
        sender.Begin((0, inputs.Count), known, WorkFor, Finished);
        try
        {
            sender.Send();
            while (!sender.IsDone)
            {
                await sender.Wait();
                sender.Collect();
                sender.Send();
                await progressed();
            }
        }
        catch
        {
            await sender.Salvage();
            throw;
        }

        Work WorkFor(long first, int count)
        {
            var piece = new Rows(height, count);
            inputs.CopyColumns((int)first, count, piece, 0);
            return new EvaluateWork(query, piece);
        }

        void Finished(long first, Outcome outcome)
        {
            var answer = (Evaluated)outcome;
            monitor.Observe(query, inputs, (int)first, answer.Outputs);
            keep((int)first, answer);
        }
    }
}
