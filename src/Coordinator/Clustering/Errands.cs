using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The coordinator's side of a <see cref="ClusterSession"/>. Nothing is stored: the client repeats each errand until it is
/// answered, so a new coordinator picks the session up, and one whose client has gone quiet drops it.
/// </summary>
sealed class Errands(Hosting hosting, Post post) : IDisposable
{
    const long QuietMilliseconds = 20_000;

    readonly Dictionary<string, Session> sessions = [];

    public IEnumerable<string> Sessions => sessions.Keys;

    public void Take(Errand errand, IActorRef client)
    {
        if (!sessions.TryGetValue(errand.Session, out var session) || session.Job.IsFaulted)
            sessions[errand.Session] = session = new(Open(errand));
        session.Heard = Environment.TickCount64;
        if (session.InHand.TryAdd(errand.Ticket, true))
            _ = Do(session, errand, client);
    }

    public void Sweep() => Close(session => Environment.TickCount64 - session.Heard > QuietMilliseconds);

    public void Dispose() => Close(_ => true);

    void Close(Func<Session, bool> isOver)
    {
        foreach (var (id, session) in sessions.Where(entry => isOver(entry.Value)).ToList())
        {
            sessions.Remove(id);
            session.Job.ContinueWith(job => job.Result.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
        }
    }

    async Task<Job> Open(Errand first) => new(first.Session, hosting) { Bundle = new(first.Model.Key, await post.Fetch(first.Model)) };

    async Task Do(Session session, Errand errand, IActorRef client)
    {
        try
        {
            var (job, work) = (await session.Job, WorkFormat.ReadWork(await post.Fetch(errand.Work), plan: null));
            var outcome = post.Wrap(WorkFormat.ToBytes(await job.Do(work, job.Closed)));
            client.Tell(new PackedAnswer(errand.Ticket, outcome, null, job.SecondsPerEvaluation * work.Cost, 0), ActorRefs.NoSender);
        }
        catch (Exception error) when (error is not (ParcelLostException or OperationCanceledException))
        {
            client.Tell(PackedAnswer.Dropped(errand.Ticket) with { Fault = Fault.Of(error) }, ActorRefs.NoSender);
        }
        finally
        {
            session.InHand.TryRemove(errand.Ticket, out _);
        }
    }

    sealed record Session(Task<Job> Job)
    {
        public ConcurrentDictionary<long, bool> InHand { get; } = new();

        public long Heard { get; set; }
    }
}
