using System.Collections.Concurrent;
using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>
/// What a node's worker actors share: a <see cref="JobHost"/> for each job, and the node's threads among those.
/// </summary>
/// <param name="node">The member's id.</param>
/// <param name="threads">Its slots.</param>
/// <param name="payloads">Fetches what a request refers to.</param>
/// <param name="bundles">The models that have reached the node. They outlive the member.</param>
/// <param name="processes">They too outlive it.</param>
sealed class WorkerContext(
    string node, int threads, PayloadTransfer payloads, RecentByHash<byte[]> bundles, ModelProcesses processes) : IDisposable
{
    // A list of active jobs may have been written just before a run began.
    const long YoungMilliseconds = 2000;

    // A process for the next job is started this long after the last one, whose results may be being read on this machine.
    const long RestMilliseconds = 3000;

    readonly ConcurrentDictionary<long, JobHost> jobs = [];
    readonly Lock gate = new();
    long lastHadJob;

    public string Address { get; } = NodeAddress.FromId(node);

    public PayloadTransfer Payloads => payloads;

    public ModelProcesses Processes => processes;

    public bool IsClosed { get; private set; }

    /// <summary>The threads that no other job holds. A job's chains share them, whatever each was given.</summary>
    public int ThreadsFor(JobHost job)
    {
        var ofOthers = jobs.Sum(other => other.Value == job ? 0 : other.Value.HeldThreads);

        // What it holds beyond the node's threads is a reserve, which waits.
        return Math.Max(1, Math.Max(Math.Min(threads, job.HeldThreads), threads - ofOthers));
    }

    public byte[] Bundle(Payload model) => bundles.Get(model.Key, () =>
    {
        var bytes = payloads.FetchBlocking(model);
        Log.Information("Received the model {Model:l} ({Bytes} bytes)", ModelSource.FromBytes(bytes).Name, bytes.Length);
        return bytes;
    });

    public Heartbeat Heartbeat(long sent, double roundTripSeconds)
    {
        var hosts = jobs.Values;
        foreach (var host in hosts)
            host.UpdateThreadLimit();
        var stalls = hosts.Select(host => host.Stalls).ToList();
        var slowest = SlowPoint.Slowest(stalls.SelectMany(each => each.Slowest));
        var all = new Stalls([.. stalls.SelectMany(each => each.Tickets)], slowest);
        return new(node, threads, [.. hosts.SelectMany(host => host.Tickets)], all, sent, roundTripSeconds);
    }

    /// <summary>Returns at once. The reply may come on any thread.</summary>
    public void Serve(WorkRequests requests, Action<PackedAnswer> reply)
    {
        lock (gate)
        {
            foreach (var request in requests.All)
            {
                if (IsClosed || requests.Node != node)
                    reply(PackedAnswer.Dropped(request.Ticket));
                else
                    jobs.GetOrAdd(request.Job.Session, _ => new(request.Job, this)).Serve(request, reply);
            }
        }
    }

    /// <summary>Cancels the work and ends the model's process of every job but these.</summary>
    public void Keep(IReadOnlyCollection<long> sessions)
    {
        CloseJobs((session, host) => !sessions.Contains(session) && Environment.TickCount64 - host.Since > YoungMilliseconds);
        if (!jobs.IsEmpty)
            lastHadJob = Environment.TickCount64;
        else if (threads > 0 && Environment.TickCount64 - lastHadJob > RestMilliseconds)
            processes.Prepare();
    }

    /// <summary>Cancels all work, and drops every request from now on.</summary>
    public void Dispose()
    {
        lock (gate)
            IsClosed = true;
        Task.WaitAll(CloseJobs((_, _) => true));
    }

    Task[] CloseJobs(Func<long, JobHost, bool> isOver)
    {
        lock (gate)
        {
            var over = jobs.Where(entry => isOver(entry.Key, entry.Value)).ToList();
            over.ForEach(entry => jobs.TryRemove(entry));
            return [.. over.Select(entry => ComputeThreads.Run(entry.Value.Close))];
        }
    }
}
