namespace ActorMcmc.ChainActors;

/// <summary>Runs actions in the order in which they come, on no more than so many of the <see cref="ComputeThreads"/>.</summary>
sealed class LimitedThreads(int limit)
{
    readonly Queue<Action> waiting = new();
    int running;

    public int Limit => Volatile.Read(ref limit);

    /// <summary>A lower limit takes effect as actions end.</summary>
    public void SetLimit(int threads)
    {
        lock (waiting)
            limit = threads;
        StartWaiting();
    }

    public void Start(Action action)
    {
        lock (waiting)
            waiting.Enqueue(action);
        StartWaiting();
    }

    void StartWaiting()
    {
        while (Take(afterOwn: false) is { } first)
            ComputeThreads.Start(() => RunFrom(first));
    }

    void RunFrom(Action first)
    {
        for (var action = first; action is not null; action = Take(afterOwn: true))
            action();
    }

    Action? Take(bool afterOwn)
    {
        lock (waiting)
        {
            running -= afterOwn ? 1 : 0;
            if (running >= limit || !waiting.TryDequeue(out var next))
                return null;
            running++;
            return next;
        }
    }
}
