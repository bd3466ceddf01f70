namespace ActorMcmc.Messages;

/// <summary>
/// A message between processes. Any may be lost or come twice, so each is either repeated until answered or harmless.
/// </summary>
abstract record WireMessage;

/// <summary>Bytes that are either here, or wait with the holder under a key.</summary>
sealed record Payload(string Holder, string Key, int Length, byte[]? Bytes)
{
    public static Payload Inline(byte[] bytes) => new(Holder: "", Key: "", bytes.Length, bytes);
}

/// <summary>An error on its way to another process.</summary>
sealed record Fault(bool IsInput, string Message)
{
    // Room for a long stack trace, and still far below a frame.
    const int MaxCharacters = 50_000;

    public static Fault? Of(Exception? error) =>
        error is null ? null : new(error is InputException, error.Message[..Math.Min(error.Message.Length, MaxCharacters)]);

    public Exception ToException() => IsInput ? new InputException(Message) : new RunException(Message);
}

/// <summary>
/// Asks a node for its <see cref="Greeting"/>. These two keep their form in every version, so that builds can tell each other
/// apart.
/// </summary>
sealed record Hello : WireMessage;

/// <summary>A node's build, whether it is in a cluster, and the node that coordinates that cluster if one does.</summary>
sealed record Greeting(string Build, bool IsMember, string? Coordinator) : WireMessage;

/// <summary>Asks for the part of a payload from an offset on.</summary>
sealed record GetChunk(string Key, int Offset) : WireMessage;

/// <summary>Empty if the payload is gone.</summary>
sealed record Chunk(byte[] Bytes) : WireMessage;

/// <summary>A point at which a run's model has been for far longer than at others. Node is null in a local run.</summary>
sealed record SlowPoint(string Run, string? Node, string Point, double Seconds)
{
    // Room for several points of forty values, and still far below a frame.
    const int MaxCharacters = 3000;

    /// <summary>The most that one message lists.</summary>
    public const int MaxListed = 20;

    public string Point { get; } = Point[..Math.Min(Point.Length, MaxCharacters)];

    public static SlowPoint[] Slowest(IEnumerable<SlowPoint> points) =>
        [.. points.OrderByDescending(point => point.Seconds).Take(MaxListed)];
}

/// <summary>The requests that are held up by slow points, and the few slowest of those points.</summary>
sealed record Stalls(long[] Tickets, SlowPoint[] Slowest) : WireMessage
{
    public static Stalls None { get; } = new([], []);
}

/// <summary>A node's heartbeat to the coordinator.</summary>
/// <param name="Node">The member's id.</param>
/// <param name="Threads">What it offers.</param>
/// <param name="Tickets">The requests that it has in hand.</param>
/// <param name="Stalls">Those of them that are held up.</param>
/// <param name="Sent">The node's clock, which comes back in the answer.</param>
/// <param name="RoundTripSeconds">What its recent heartbeats took to be answered.</param>
sealed record Heartbeat(string Node, int Threads, long[] Tickets, Stalls Stalls, long Sent, double RoundTripSeconds)
    : WireMessage;

/// <summary>The answer to a heartbeat: the <see cref="JobKey.Session"/> of each job that is still going.</summary>
sealed record ActiveJobs(long[] Sessions, long HeartbeatSent) : WireMessage;

/// <summary>What a node must know of a job.</summary>
/// <param name="Id">The run's or comparison's.</param>
/// <param name="Session">It is new each time that the job is taken up, so nothing that hung before is left.</param>
/// <param name="Timeout">The seconds that one evaluation may take; infinite if there is no limit.</param>
sealed record JobKey(string Id, long Session, double Timeout);

/// <summary>
/// Work that holds Width of a node's threads. Block is the first iteration or address that it covers, for the logs. The node
/// hands it on to the model's process with the payloads' bytes, less those that the process already has.
/// </summary>
sealed record PackedWorkRequest(
    long Ticket, int Slot, int Width, JobKey Job, long Block, Payload Model, Payload? Plan, Payload Work) : WireMessage;

/// <summary>Requests for one actor on one member.</summary>
sealed record WorkRequests(string Node, string Actor, PackedWorkRequest[] All) : WireMessage;

sealed record Answers(PackedAnswer[] All) : WireMessage;

/// <summary>Tells a model's process how many evaluations it may make at once.</summary>
sealed record ThreadLimit(int Threads) : WireMessage;

/// <summary>An outcome or a fault; with neither, the request was dropped undone.</summary>
sealed record PackedAnswer(long Ticket, Payload? Outcome, Fault? Fault, double Seconds, double CpuSeconds) : WireMessage
{
    /// <summary>What the model took of the work.</summary>
    public ModelTime ModelTime { get; init; }

    public static PackedAnswer Dropped(long ticket) => new(ticket, null, null, 0, 0);
}

/// <summary>What a client asks of the coordinator, through its node.</summary>
abstract record Request : WireMessage;

/// <summary>
/// Starts a run or a comparison, as its <see cref="JobId"/> says, from a spec, what it has so far and a model. It is answered by
/// a <see cref="RunState"/>, as are the next three.
/// </summary>
sealed record Submit(string Run, Payload Spec, Payload Start, Payload Model) : Request;

/// <summary>Takes a job up again, unless it is going. A run gets a new spec.</summary>
sealed record Reopen(string Run, Payload? Spec) : Request;

sealed record Stop(string Run) : Request;

sealed record Poll(string Run) : Request;

/// <summary>
/// A run's progress, or why it or the request failed. The fault of a run that is still going is one that it is waiting out.
/// </summary>
sealed record RunState(RunStatus Status, RunProgress Progress, Fault? Fault) : WireMessage;

/// <summary>
/// A statement for the coordinator to run on its SQLite store, from a client on another machine. It is answered by a
/// <see cref="StoreAnswer"/>. See <see cref="StatementFormat"/> for both payloads.
/// </summary>
sealed record StoreRequest(Payload Statement) : Request;

sealed record StoreAnswer(Payload? Result, Fault? Fault) : WireMessage;

sealed record GetStatus : Request;

/// <summary>The coordinator's view, and its totals since it took over.</summary>
/// <param name="Coordinator">Its node.</param>
/// <param name="Nodes">Those present, and some that are gone.</param>
/// <param name="Runs">The runs in progress.</param>
/// <param name="Queued">The pieces that wait for a slot.</param>
/// <param name="Pieces">The pieces answered.</param>
/// <param name="Blocks">The blocks of iterations begun.</param>
/// <param name="Bytes">Sent and received by its process.</param>
/// <param name="CpuSeconds">Used by its process.</param>
sealed record ClusterStatus(
    string Coordinator, NodeReport[] Nodes, string[] Runs, int Queued, long Pieces, long Blocks, long Bytes, double CpuSeconds)
    : WireMessage
{
    /// <summary>The slowest of the points that hold work up just now.</summary>
    public SlowPoint[] SlowPoints { get; init; } = [];
}
