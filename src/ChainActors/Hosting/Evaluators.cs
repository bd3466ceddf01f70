namespace ActorMcmc.ChainActors;

/// <summary>
/// The threads of a model's process, each with an instance of the model. All the job's work on the node shares them.
/// </summary>
sealed class Evaluators(ModelInstances instances, LimitedThreads threads) : IDisposable
{
    readonly HashSet<int> slotsInUse = [];

    /// <param name="ticket">Of the request that the work belongs to.</param>
    /// <param name="slot">Whose instance it takes if that is free, since it may hold the work's kernels.</param>
    /// <param name="work">It evaluates in place.</param>
    /// <param name="finished">It is called on the thread that did the work.</param>
    public void Start(long ticket, int slot, Work work, Action<Answer> finished) => threads.Start(() =>
    {
        var taken = TakeSlot(slot);
        var answer = instances.Do(new(ticket, taken, instances, work));
        lock (slotsInUse)
            slotsInUse.Remove(taken);
        finished(answer);
    });

    public void Dispose() => instances.Dispose();

    int TakeSlot(int wanted)
    {
        lock (slotsInUse)
        {
            // A piece from the node's reserve has a slot past its threads, and must not make one more instance.
            var slot = wanted >= threads.Limit || slotsInUse.Contains(wanted) ? 0 : wanted;
            while (!slotsInUse.Add(slot))
                slot++;
            return slot;
        }
    }
}
