using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The coordinator's side of a <see cref="ClusterSession"/>. Nothing is stored: the client repeats each request until it is
/// answered, so a new coordinator picks the session up, and one whose client has gone quiet drops it.
/// </summary>
sealed class SessionServer(CoordinatorHandle coordinator, PayloadTransfer payloads) : IDisposable
{
    // Many of a client's repeats, so that a client which is only slow keeps its session.
    const long QuietMilliseconds = 20_000;

    readonly Dictionary<string, Session> sessions = [];

    public IEnumerable<string> Sessions => sessions.Keys;

    public void Take(SessionWork request, IActorRef client)
    {
        if (!sessions.TryGetValue(request.Session, out var session) || session.Job.IsFaulted)
            sessions[request.Session] = session = new(Open(request));
        session.Heard = Environment.TickCount64;
        if (session.InHand.TryAdd(request.Ticket, true))
            _ = Do(session, request, client);
    }

    public void Sweep() => Close(session => Environment.TickCount64 - session.Heard > QuietMilliseconds);

    public void Dispose() => Close(_ => true);

    void Close(Func<Session, bool> isOver)
    {
        foreach (var (id, session) in sessions.Where(entry => isOver(entry.Value)).ToList())
        {
            sessions.Remove(id);
            const TaskContinuationOptions IfOpened = TaskContinuationOptions.OnlyOnRanToCompletion;
            session.Job.ContinueWith(job => job.Result.Dispose(), CancellationToken.None, IfOpened, TaskScheduler.Default);
        }
    }

    async Task<Job> Open(SessionWork first)
    {
        var bundle = new HashedBytes(first.Model.Key, await payloads.Fetch(first.Model));
        return new(first.Session, coordinator) { Bundle = bundle };
    }

    async Task Do(Session session, SessionWork request, IActorRef client)
    {
        try
        {
            var job = await session.Job;
            var work = WorkFormat.ReadWork(await payloads.Fetch(request.Work), plan: null);
            var outcome = payloads.Wrap(WorkFormat.ToBytes(await job.Do(work, job.Closed)));
            var seconds = job.SecondsPerEvaluation * work.Cost;
            client.Tell(new PackedAnswer(request.Ticket, outcome, Fault: null, seconds, CpuSeconds: 0), ActorRefs.NoSender);
        }
        catch (Exception error) when (error is not (PayloadLostException or OperationCanceledException))
        {
            client.Tell(PackedAnswer.Dropped(request.Ticket) with { Fault = Fault.Of(error) }, ActorRefs.NoSender);
        }
        finally
        {
            session.InHand.TryRemove(request.Ticket, out _);
        }
    }

    sealed record Session(Task<Job> Job)
    {
        public ConcurrentDictionary<long, bool> InHand { get; } = new();

        public long Heard { get; set; }
    }
}
