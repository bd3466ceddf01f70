using System.Diagnostics;
using ActorMcmc.ChainActors;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using static System.FormattableString;

namespace ActorMcmc.Rig;

/// <summary>
/// The real run, scheduler and handling of heartbeats under a simulated clock, on the calling thread. The work is really done, by
/// a quick model, and then takes a slow one's time. The network, the nodes and Akka's membership are simulated.
/// </summary>
sealed class SimulatedCluster : IWorkers, IDisposable
{
    public const int Threads = 16;
    public const double SecondsOfModel = 0.02;

    // The network's delay each way, and a chain actor's time for each candidate that it is given.
    const double DelaySeconds = 1e-3, SecondsPerCandidate = 2e-7;

    // A coordinator of four cores sends no piece sooner than this after the last: see the coordination benchmark.
    const int Cores = 4;
    const double SecondsToSend = 1e-4;

    // A lost node falls silent. The first is how long Akka then takes to down it, and the second until another has joined.
    const double SecondsToDown = 7, SecondsToReplace = 10;
    const double ShareLostPerSecond = 0.01 / 60;

    readonly PriorityQueue<Action, (double Time, long Order)> events = new();
    readonly List<Machine> machines = [];
    readonly Dictionary<Piece, TaskCompletionSource<Outcome>> waiting = [];
    readonly Queue<(Machine To, Assignment Assignment)> unsent = new();
    readonly Worker worker = Model.FromDensity([new("a")], p => -p[0] * p[0] / 2).Load().NewWorker();
    readonly Stopwatch scheduling = new(), watching = new();
    readonly Random random = new(1);
    readonly Scheduler scheduler;
    readonly ClusterNodes nodes;
    readonly Job job;
    double now, lastSent;
    long order;
    int joined;

    public SimulatedCluster(int size)
    {
        scheduler = new(() => now);
        nodes = new(scheduler, () => now, Cores);
        job = new("job", new(Akka.Actor.ActorRefs.Nobody, () => nodes.Slots, () => nodes.SecondsPerMessage, true));
        for (var node = 0; node < size; node++)
            Join();
        Every(ClusterNodes.TickInterval.TotalSeconds, () => Timed(watching, nodes.Tick));
        LoseNodesAtRandom(size);
    }

    public int Slots => job.Slots;

    public double SecondsPerEvaluation => job.SecondsPerEvaluation;

    public double SecondsPerMessage => job.SecondsPerMessage;

    public int Lost { get; private set; }

    public long Pieces => scheduler.Pieces;

    /// <summary>Real time spent on taking pieces and answers.</summary>
    public TimeSpan Scheduling => scheduling.Elapsed;

    /// <summary>Real time spent on heartbeats, late pieces and lost nodes.</summary>
    public TimeSpan Watching => watching.Elapsed;

    /// <summary>
    /// Makes a whole run, and returns its simulated seconds and the share of them that threads spent on used points.
    /// </summary>
    public (double Seconds, double Busy) Sample(double secondsOfWork)
    {
        const int Tries = 64;
        var threads = Slots;
        var iterations = (long)(secondsOfWork * threads / SecondsOfModel / Tries);
        var sets = new SamplerOptions { Sampler = "imtm", Recycling = "shared", Proposal = "gaussian:mean=0,sd=2" };
        var options = sets with { Seed = 1, Chains = 8, Tries = Tries, Warmup = 0, Iterations = iterations };

        // A warm-up goes on in other threads, so it is made beforehand.
        var run = new Run(options, worker, this, InlineWorkers.Sample(options with { Iterations = 1 }, worker));
        var outer = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(new OneThread(this));
        try
        {
            var sampling = run.Execute(() => default, CancellationToken.None);
            while (!sampling.IsCompleted && events.TryDequeue(out var happen, out var due))
            {
                now = due.Time;
                happen();
                if (now > 2 * secondsOfWork + SecondsToReplace)
                    throw new TimeoutException(Invariant($"The run is stuck at iteration {run.Progress.Iterations}."));
            }
            sampling.GetAwaiter().GetResult();
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(outer);
        }
        return (now, run.Progress.Evaluations * SecondsOfModel / (threads * now));
    }

    public Task<Outcome> Do(Work work, CancellationToken cancellation)
    {
        var piece = new Piece(job, work, CancellationToken.None);
        var delivered = waiting[piece] = new();
        Timed(scheduling, () => scheduler.Add(piece));
        return delivered.Task;
    }

    public void Dispose()
    {
        job.Dispose();
        worker.Dispose();
    }

    void Join()
    {
        var machine = new Machine(Invariant($"node:1/{joined++}"));
        machines.Add(machine);
        Timed(watching, () => nodes.Add(machine.Id, Threads, assignment => unsent.Enqueue((machine, assignment))));
        After(random.NextDouble() * NodeActor.HeartbeatInterval.TotalSeconds, Beat);

        void Beat()
        {
            if (machine.IsLost)
                return;
            var heartbeat = new Heartbeat(machine.Id, Threads, [.. machine.Tickets], Stalls.None, Sent: 0, 2 * DelaySeconds);
            Timed(watching, () => Array.ForEach(nodes.Receive(heartbeat), ticket => scheduler.Receive(new(ticket))));
            After(NodeActor.HeartbeatInterval.TotalSeconds, Beat);
        }
    }

    void LoseNodesAtRandom(int size) => After(-Math.Log(1 - random.NextDouble()) / (ShareLostPerSecond * size), () =>
    {
        var victim = machines[random.Next(machines.Count)];
        machines.Remove(victim);
        victim.IsLost = true;
        Lost++;
        After(SecondsToDown, () => Timed(watching, () => nodes.Remove(victim.Id)));
        After(SecondsToReplace, Join);
        LoseNodesAtRandom(size);
    });

    void Timed(Stopwatch clock, Action action)
    {
        clock.Start();
        action();
        clock.Stop();
        while (unsent.TryDequeue(out var next))
            Send(next.To, next.Assignment);
    }

    void Send(Machine machine, Assignment assignment)
    {
        var work = assignment.Piece.Work;
        var candidates = work is AdvanceWork block ? (block.To - block.From) * block.Plan.Tries : 0;
        var seconds = work.Cost * SecondsOfModel + candidates * SecondsPerCandidate;
        lastSent = Math.Max(now, lastSent) + SecondsToSend;
        machine.Tickets.Add(assignment.Ticket);
        After(lastSent - now + DelaySeconds + seconds + DelaySeconds, () =>
        {
            if (machine.IsLost)
                return;
            machine.Tickets.Remove(assignment.Ticket);
            var answer = new Answer(assignment.Ticket, Perform(work), Seconds: seconds);
            Timed(scheduling, () => scheduler.Receive(answer));

            // The run goes on only now, so that its time is not taken for the scheduler's.
            if (assignment.Piece.Result.IsCompleted && waiting.Remove(assignment.Piece, out var delivered))
                delivered.SetFromTask(assignment.Piece.Result);
        });
    }

    // Only weights cross a network.
    Outcome Perform(Work work)
    {
        var outcome = worker.Do(work, this, CancellationToken.None).AsTask().GetAwaiter().GetResult();
        if (outcome is not Weighed { Tiles: { } tiles } sets)
            return outcome;
        var weights = new Weighed(sets.Effort, sets.First, sets.LogWeights);
        tiles.Return();
        return weights;
    }

    void After(double seconds, Action action) => events.Enqueue(action, (now + seconds, order++));

    void Every(double seconds, Action action) => After(seconds, () =>
    {
        action();
        Every(seconds, action);
    });

    /// <summary>Makes an event of whatever would otherwise go on in another thread.</summary>
    sealed class OneThread(SimulatedCluster cluster) : SynchronizationContext
    {
        public override void Post(SendOrPostCallback d, object? state) => cluster.After(0, () => d(state));
    }

    sealed record Machine(string Id)
    {
        public HashSet<long> Tickets { get; } = [];

        public bool IsLost { get; set; }
    }
}
