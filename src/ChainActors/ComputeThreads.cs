namespace ActorMcmc.ChainActors;

/// <summary>
/// Threads for whatever computes or blocks, kept apart from those that carry heartbeats. A task never queues: it gets an idle
/// thread or a new one, since the coordinator already bounds the work. Unlike Akka's fork-join pool and .NET's own, idle
/// threads sleep without spinning, which would be a large share of a short run's processor time.
/// </summary>
static class ComputeThreads
{
    // What a program's main thread has on Linux, so that a model which recurses deeply works here if it works there.
    const int StackBytes = 8 << 20;

    // Longer than the pauses within a run, so that threads end only once it is over.
    static readonly TimeSpan IdleLifetime = TimeSpan.FromSeconds(30);
    static readonly List<PooledThread> Idle = [];

    public static void Start(Action action)
    {
        lock (Idle)
        {
            if (Idle.Count > 0)
            {
                var thread = Idle[^1];
                Idle.RemoveAt(Idle.Count - 1);
                thread.Next = action;
                thread.Wake.Set();
                return;
            }
        }
        new Thread(Serve, StackBytes) { IsBackground = true, Name = "compute" }.UnsafeStart(new PooledThread { Next = action });
    }

    public static Task Run(Action action) => Run(() =>
    {
        action();
        return true;
    });

    public static Task<T> Run<T>(Func<T> function)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        Start(() =>
        {
            try
            {
                result.SetResult(function());
            }
            catch (Exception error)
            {
                result.SetException(error);
            }
        });
        return result.Task;
    }

    static void Serve(object? state)
    {
        using var thread = (PooledThread)state!;
        while (true)
        {
            thread.RunNext();
            lock (Idle)
                Idle.Add(thread);
            while (!thread.Wake.WaitOne(IdleLifetime))
            {
                lock (Idle)
                    if (Idle.Remove(thread))
                        return;
            }
        }
    }

    sealed class PooledThread : IDisposable
    {
        public AutoResetEvent Wake { get; } = new(false);

        public Action? Next { get; set; }

        public void RunNext()
        {
            var action = Next!;
            Next = null;
            action();
        }

        public void Dispose() => Wake.Dispose();
    }
}
