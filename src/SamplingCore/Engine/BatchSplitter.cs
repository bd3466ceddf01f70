using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Evaluates a kernel's batch in pieces on the evaluators.</summary>
/// <param name="workers">The evaluators.</param>
/// <param name="pieceSize">The points in each piece.</param>
/// <param name="cancellation">Ends the wait.</param>
sealed class BatchSplitter(IEvaluators workers, int pieceSize, CancellationToken cancellation)
{
    /// <inheritdoc cref="SamplingCore.Targets.Evaluate"/>
    public async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
    {
        var pending = new List<Task<Outcome>>();
        for (var sent = 0; sent < inputs.Count; sent += pieceSize)
        {
            var piece = new Rows(height, Math.Min(pieceSize, inputs.Count - sent));
            inputs.CopyColumns(sent, piece.Count, piece, 0);
            pending.Add(workers.Do(new EvaluateWork(query, piece), cancellation));
        }

        outputs.Resize(inputs.Count);
        var effort = default(Effort);
        for (var piece = 0; piece < pending.Count; piece++)
        {
            var answer = (Evaluated)await pending[piece];
            answer.Outputs.CopyColumns(0, answer.Outputs.Count, outputs, piece * pieceSize);
            effort += answer.Effort;
        }
        return effort;
    }
}
