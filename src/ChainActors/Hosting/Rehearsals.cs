namespace ActorMcmc.ChainActors;

/// <summary>
/// Steps the parts of slices that a node is given in a <see cref="Rehearsal"/>. A part that waits holds no thread. All share one
/// instance of the model, which evaluates no density, so they take their turns at the arithmetic between batches.
/// </summary>
sealed class Rehearsals(LoadedModel model, Evaluators evaluators) : IDisposable
{
    readonly LimitedThreads turns = new(limit: 1);
    Worker? instance;

    public void Start(long ticket, RehearseWork work, Action<Answer> finished) =>
        turns.Start(() => _ = Rehearse(new(ticket, evaluators, turns), work, finished));

    public void Dispose() => instance?.Dispose();

    async Task Rehearse(NearEvaluators near, RehearseWork work, Action<Answer> finished)
    {
        try
        {
            instance ??= model.NewWorker();
            var outcome = await instance.WithSameModel().Do(work, near, CancellationToken.None);
            finished(new(near.Ticket, outcome, Seconds: near.Seconds) { ModelTime = near.ModelTime });
        }
        catch (Exception error)
        {
            finished(new(near.Ticket, Error: error is OperationCanceledException ? null : ModelInstances.Explained(error)));
        }
    }

    /// <summary>One part's way to the evaluators. Each answer comes back in its turn.</summary>
    sealed class NearEvaluators(long ticket, Evaluators evaluators, LimitedThreads turns) : IEvaluators
    {
        public long Ticket => ticket;

        /// <summary>The evaluators' time for the part, added up.</summary>
        public double Seconds { get; private set; }

        public ModelTime ModelTime { get; private set; }

        public Task<Outcome> Do(Work work, CancellationToken cancellation)
        {
            var waiting = new TaskCompletionSource<Outcome>();
            evaluators.Start(ticket, slot: 0, work, answer => turns.Start(() => Resume(answer)));
            return waiting.Task;

            void Resume(Answer answer)
            {
                Seconds += answer.Seconds;
                ModelTime += answer.ModelTime;
                if (answer.Outcome is { } outcome)
                    waiting.SetResult(outcome);
                else
                    waiting.SetException(answer.Error ?? new OperationCanceledException());
            }
        }
    }
}
