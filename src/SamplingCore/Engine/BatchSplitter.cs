namespace ActorMcmc.SamplingCore;

/// <summary>Evaluates a batch in pieces on the evaluators.</summary>
/// <param name="workers">The evaluators.</param>
/// <param name="pieceSize">The points in each piece, given how many are left.</param>
/// <param name="cancellation">Ends the wait.</param>
sealed class BatchSplitter(IWorkers workers, Func<int, int> pieceSize, CancellationToken cancellation)
{
    /// <inheritdoc cref="SamplingCore.Evaluate"/>
    public async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
    {
        outputs.Resize(inputs.Count);
        var effort = default(Effort);
        var pending = new Queue<Task<Outcome>>();
        for (int sent = 0, received = 0; received < inputs.Count;)
        {
            // Until the model has been timed, one small piece goes ahead.
            while (sent < inputs.Count && (pending.Count == 0 || !double.IsNaN(workers.SecondsPerEvaluation)))
            {
                var left = inputs.Count - sent;
                var piece = new Rows(height, Math.Min(left, pieceSize(left)));
                inputs.CopyColumns(sent, piece.Count, piece, 0);
                pending.Enqueue(workers.Do(new EvaluateWork(query, piece), cancellation));
                sent += piece.Count;
            }

            var answer = (Evaluated)await pending.Dequeue();
            answer.Outputs.CopyColumns(0, answer.Outputs.Count, outputs, received);
            received += answer.Outputs.Count;
            effort += answer.Effort;
        }
        return effort;
    }
}
