namespace ActorMcmc.Coordinator;

/// <summary>
/// Keeps the <see cref="Scheduler"/> told of a cluster's nodes, and its jobs of their shape and slow points. It knows no actor,
/// so a simulation can drive it too.
/// </summary>
/// <param name="scheduler">It gets a pool for each node.</param>
/// <param name="clock">The scheduler's.</param>
/// <param name="cores">The coordinator's.</param>
sealed class ClusterNodes(Scheduler scheduler, Func<double> clock, int cores)
{
    /// <summary>Shorter than the least time after which a piece is late, so that it is issued again promptly.</summary>
    public static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(200);

    // The nodes that are still listed after they have left. The limit keeps the status within a frame.
    const int MaxGone = 32;

    // What a piece and its answer cost in all, on a nearby node. Pieces last a hundred times this.
    const double MinSecondsPerMessage = 1e-3, MessagesPerPiece = 100;

    // Each core of the coordinator can serve this many pieces a second, at 0.2 to 0.4 ms each. Connections are served side by
    // side, but one actor schedules every piece, so cores past these few add nothing.
    const double PiecesPerSecondPerCore = 2000;
    const int MaxUsefulCores = 4;

    // A node's reserve is the pieces that it finishes in this many round trips. They come in bursts, so one would not do.
    const double RoundTripsInReserve = 2;

    readonly Dictionary<string, RemoteNode> nodes = [];
    readonly List<NodeReport> gone = [];
    readonly double secondsPerPiece = 1 / (PiecesPerSecondPerCore * Math.Min(cores, MaxUsefulCores));
    volatile ClusterShape? shape;
    volatile int slots;

    /// <summary>Any thread may ask for this and the next two.</summary>
    public int Slots => slots;

    public ClusterShape? Shape => shape;

    /// <summary>Pieces grow with it, until the coordinator can serve every slot.</summary>
    public double SecondsPerMessage => Math.Max(MinSecondsPerMessage, slots * secondsPerPiece / MessagesPerPiece);

    public SlowPoint[] SlowPoints { get; private set; } = [];

    public NodeReport[] Reports => [.. nodes.Values.Select(node => node.Report(present: true)), .. gone];

    public bool Has(string id) => nodes.ContainsKey(id);

    public void Add(string id, int threads, Action<Assignment> send)
    {
        var node = nodes[id] = new(new(id, threads, send), clock());
        slots += threads;
        scheduler.Add(node.Pool);
    }

    /// <summary>Returns false if the node had not been added.</summary>
    public bool Remove(string id)
    {
        if (!nodes.Remove(id, out var node))
            return false;
        slots -= node.Pool.Threads;
        scheduler.Remove(node.Pool);
        gone.Add(node.Report(present: false));
        if (gone.Count > MaxGone)
            gone.RemoveAt(0);
        return true;
    }

    /// <summary>Returns the tickets of requests that are lost, or whose answers are.</summary>
    public long[] Receive(Heartbeat heartbeat)
    {
        if (!nodes.TryGetValue(heartbeat.Node, out var node))
            return [];
        scheduler.HeardFrom(node.Pool);
        foreach (var ticket in heartbeat.Stalls.Tickets)
            scheduler.MarkStalled(ticket);
        return node.Receive(heartbeat, clock());
    }

    /// <summary>Call it at every <see cref="TickInterval"/>.</summary>
    public void Tick()
    {
        var now = clock();
        List<RemoteNode> working = [.. nodes.Values.Where(node => node.Pool.Threads > 0)];
        scheduler.Silence([.. working.Where(node => node.Tick(now)).Select(node => node.Pool)]);
        scheduler.Hedge();

        // Several jobs share a node's threads by the pieces that each holds there, which a reserve would upset.
        var secondsOfPiece = scheduler.Jobs.ToList() is [var only] ? only.SecondsOfPlainPiece : double.PositiveInfinity;
        foreach (var node in working)
        {
            var share = Math.Min(1, RoundTripsInReserve * node.RoundTripSeconds / secondsOfPiece);
            scheduler.SetReserve(node.Pool, (int)(share * node.Pool.Threads));
        }

        var usualRoundTrip = working.Select(node => node.RoundTripSeconds).Order().ElementAtOrDefault(working.Count / 2);
        shape = new([.. working.Select(node => node.Pool.Threads)], usualRoundTrip, secondsPerPiece);
        List<SlowPoint> slow = [.. working.SelectMany(node => node.SlowPoints)];
        SlowPoints = SlowPoint.Slowest(slow);
        foreach (var job in scheduler.Jobs)
            job.SlowestPoint = slow.Where(point => point.Run == job.Id).MaxBy(point => point.Seconds);
    }
}
