namespace ActorMcmc.Models;

/// <summary>Shares a model's servers among this process's workers, within the limit on requests to each.</summary>
sealed class UmBridgeServers(ExternalSpec spec)
{
    const int RestMilliseconds = 10_000;

    readonly UmBridgeServer[] servers = Array.ConvertAll(spec.Servers, address => new UmBridgeServer(address, spec));
    readonly int[] open = new int[spec.Servers.Length];
    readonly long[] restingUntil = new long[spec.Servers.Length];
    int turn;

    /// <summary>Whether any server has ever been reached.</summary>
    public bool WasReached { get; private set; }

    /// <summary>Waits for a free server. One that could not be reached is left alone for a while, as long as others can be.</summary>
    public ServerReply Evaluate(ReadOnlySpan<double> point, CancellationToken cancellation)
    {
        var chosen = Take(cancellation);
        var reply = new ServerReply();
        try
        {
            reply = servers[chosen].Evaluate(point, cancellation);
            WasReached |= !reply.Unreachable;
            return reply;
        }
        finally
        {
            lock (open)
            {
                open[chosen]--;
                restingUntil[chosen] = reply.Unreachable ? Environment.TickCount64 + RestMilliseconds : 0;
                Monitor.Pulse(open);
            }
        }
    }

    public bool AllAreDown()
    {
        lock (open)
            return Array.TrueForAll(restingUntil, until => until > 0);
    }

    int Take(CancellationToken cancellation)
    {
        lock (open)
        {
            while (true)
            {
                cancellation.ThrowIfCancellationRequested();
                var (now, allDown) = (Environment.TickCount64, AllAreDown());
                for (var step = 1; step <= servers.Length; step++)
                {
                    var next = (turn + step) % servers.Length;
                    if (open[next] >= spec.Requests || (restingUntil[next] > now && !allDown))
                        continue;
                    open[next]++;
                    return turn = next;
                }
                Monitor.Wait(open, 100);
            }
        }
    }
}
