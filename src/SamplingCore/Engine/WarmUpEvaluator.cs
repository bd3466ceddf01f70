using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Evaluates the warm-up's batches on the evaluators, and reports progress as their pieces finish. Batches may overlap: their
/// columns are numbered on from one to the next, and go out in that order.
/// </summary>
sealed class WarmUpEvaluator(PieceSender sender, WarmUpMonitor monitor, Func<ValueTask> progressed)
{
    readonly List<Batch> batches = [];

    /// <summary>Sends a batch, and waits for all that has been sent.</summary>
    /// <inheritdoc cref="Send" path="/param"/>
    public ValueTask Evaluate(
        Query query, Rows inputs, int height, IEnumerable<(long First, long End)> known, Action<int, Evaluated> keep)
    {
        Send(query, inputs, height, known, keep);
        return Until(() => sender.IsDone);
    }

    /// <param name="query">What to compute.</param>
    /// <param name="inputs">The batch, which must not change while it is under way.</param>
    /// <param name="height">The rows of it that the model is given.</param>
    /// <param name="known">The columns to leave out, in order.</param>
    /// <param name="keep">Gets each finished piece with its first column, in a later wait or in the sender's salvage.</param>
    public void Send(Query query, Rows inputs, int height, IEnumerable<(long First, long End)> known, Action<int, Evaluated> keep)
    {
        if (sender.IsDone)
        {
            batches.Clear();
            sender.Begin((0, 0), known: [], WorkFor, Finished);
        }
        var first = batches is [.., var last] ? last.First + last.Inputs.Count : 0;
        batches.Add(new(first, query, inputs, height, keep));
        sender.Add((first, first + inputs.Count), known.Select(part => (first + part.First, first + part.End)));
        sender.Send();
    }

    /// <summary>Takes in answers until a condition holds.</summary>
    public async ValueTask Until(Func<bool> isAnswered)
    {
        while (!isAnswered())
        {
            await sender.Wait();
            sender.Collect();
            sender.Send();
            await progressed();
        }
    }

    // A batch with no points begins where the next does, so the search is from the end.
    (Batch Batch, int Column) Find(long number)
    {
        var batch = batches.FindLast(each => each.First <= number)!;
        return (batch, (int)(number - batch.First));
    }

    Work WorkFor(long first, int count)
    {
        var (batch, column) = Find(first);
        var piece = new Rows(batch.Height, count);
        batch.Inputs.CopyColumns(column, count, piece, 0);
        return new EvaluateWork(batch.Query, piece);
    }

    void Finished(long first, Outcome outcome)
    {
        var (batch, column) = Find(first);
        var answer = (Evaluated)outcome;
        monitor.Observe(batch.Query, batch.Inputs, column, answer.Outputs);
        batch.Keep(column, answer);
    }

    sealed record Batch(long First, Query Query, Rows Inputs, int Height, Action<int, Evaluated> Keep);
}
