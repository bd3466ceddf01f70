namespace ActorMcmc.Models;

/// <summary>Shares a model's servers among this process's workers, within the limit on requests to each.</summary>
sealed class UmBridgeServers(ExternalSpec spec)
{
    // How long an unreachable server is left alone: each attempt on it may hold up a worker for seconds.
    const int BackOffMilliseconds = 10_000;

    // A wait for a free server notices cancellation, or the end of a back-off, within this.
    const int PollMilliseconds = 100;

    readonly UmBridgeServer[] servers = Array.ConvertAll(spec.Servers, address => new UmBridgeServer(address, spec));
    readonly int[] open = new int[spec.Servers.Length];
    readonly long[] avoidedUntil = new long[spec.Servers.Length];
    int turn;

    /// <summary>Whether any server has ever been reached.</summary>
    public bool WasReached { get; private set; }

    /// <summary>
    /// Waits for a free server. One that could not be reached is left alone for a while, as long as others can be.
    /// </summary>
    public ServerReply Evaluate(
        ReadOnlySpan<double> point, bool wantsGradient, Action<string> log, CancellationToken cancellation)
    {
        var chosen = Take(cancellation);
        var reply = new ServerReply();
        try
        {
            reply = servers[chosen].Evaluate(point, wantsGradient, log, cancellation);
            WasReached |= !reply.Unreachable;
            return reply;
        }
        finally
        {
            lock (open)
            {
                open[chosen]--;
                avoidedUntil[chosen] = reply.Unreachable ? Environment.TickCount64 + BackOffMilliseconds : 0;
                Monitor.Pulse(open);
            }
        }
    }

    public bool AllAreDown()
    {
        lock (open)
            return Array.TrueForAll(avoidedUntil, until => until > 0);
    }

    int Take(CancellationToken cancellation)
    {
        lock (open)
        {
            while (true)
            {
                cancellation.ThrowIfCancellationRequested();
                var now = Environment.TickCount64;
                var allDown = AllAreDown();
                for (var step = 1; step <= servers.Length; step++)
                {
                    var next = (turn + step) % servers.Length;
                    if (open[next] >= spec.Requests || (avoidedUntil[next] > now && !allDown))
                        continue;
                    open[next]++;
                    turn = next;
                    return next;
                }
                Monitor.Wait(open, PollMilliseconds);
            }
        }
    }
}
