namespace ActorMcmc.SamplingCore;

/// <summary>Evaluates a batch in pieces on the evaluators.</summary>
static class BatchSplitter
{
    /// <param name="workers">The evaluators.</param>
    /// <param name="pieceSize">The points in each piece, given how many are left.</param>
    /// <param name="cancellation">Ends the wait.</param>
    public static Evaluate Over(IWorkers workers, Func<int, int> pieceSize, CancellationToken cancellation) => async (query, inputs, height, outputs) =>
    {
        outputs.Resize(inputs.Count);
        var (effort, sent, received) = (default(Effort), 0, 0);
        var pending = new Queue<Task<Outcome>>();
        while (received < inputs.Count)
        {
            // Until the model has been timed, one small piece goes ahead.
            while (sent < inputs.Count && (pending.Count == 0 || !double.IsNaN(workers.SecondsPerEvaluation)))
            {
                var piece = new Rows(height, Math.Min(inputs.Count - sent, pieceSize(inputs.Count - sent)));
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
    };
}
