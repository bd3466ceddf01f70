using Akka.Actor;

namespace ActorMcmc.Coordinator.Tests;

public sealed class SchedulerTests : IDisposable
{
    readonly List<Assignment> sent = [];
    readonly Scheduler scheduler;
    readonly Job job = NewJob(), other = NewJob();
    double now;

    public SchedulerTests() => scheduler = new(() => now);

    public void Dispose()
    {
        job.Dispose();
        other.Dispose();
    }

    [Fact]
    public void Work_follows_the_threads_and_a_late_node_takes_what_waits()
    {
        var (small, large) = (AddPool(2), AddPool(6));
        Add(job, 4);
        Assert.Equal(1, sent.Count(assignment => assignment.Pool == small));
        Assert.Equal(3, sent.Count(assignment => assignment.Pool == large));
        Add(job, 7);
        Assert.Equal((8, 3), (sent.Count, scheduler.Queued));
        AddPool(4);
        Assert.Equal(11, sent.DistinctBy(assignment => (assignment.Pool, assignment.Slot)).Count());
    }

    [Fact]
    public void Jobs_get_equal_numbers_of_slots()
    {
        Add(job, 50);
        Add(other, 5);
        AddPool(6);
        Assert.Equal(3, sent.Count(assignment => assignment.Piece.Job == other));
    }

    [Fact]
    public async Task Late_work_is_issued_elsewhere_and_the_first_answer_wins()
    {
        AddPool(2);
        AddPool(2);
        job.Timer.Add(1, 2);
        var piece = Add(job, 1)[0];
        now = 7;
        scheduler.Hedge();
        Assert.Single(sent);
        now = 9;
        scheduler.Hedge();
        now = 100;
        scheduler.Hedge();
        Assert.Equal(2, sent.Count);
        Assert.NotSame(sent[0].Pool, sent[1].Pool);

        var first = Answer(sent[1]);
        Answer(sent[1]);
        Answer(sent[0]);
        Assert.Same(first, await piece.Result);
        Assert.Equal((1, 1, 1), (scheduler.Evaluations, scheduler.Retries, sent[0].Pool.IdleShare));
    }

    [Fact]
    public void A_first_piece_can_be_late_too()
    {
        AddPool(1);
        AddPool(1);
        Add(job, 1);
        now = 60;
        scheduler.Hedge();
        Assert.Equal(2, sent.Count);
    }

    [Fact]
    public void A_piece_that_kills_its_nodes_fails_its_own_job_only()
    {
        var (guilty, innocent) = (Add(job, 1)[0], Add(other, 1)[0]);
        for (var death = 0; death < Scheduler.MaxLosses; death++)
        {
            Assert.False(guilty.Result.IsCompleted);
            sent.Clear();
            var pool = AddPool(2);
            if (!sent.Exists(assignment => assignment.Piece == guilty))
                Answer(sent[0]);
            scheduler.Remove(pool, died: true);
        }
        Assert.Contains("crashes", guilty.Result.Exception.InnerException.Message);
        AddPool(1);
        Answer(sent[^1]);
        Assert.True(innocent.Result.IsCompletedSuccessfully);
    }

    [Fact]
    public void Nodes_that_leave_in_good_order_blame_nothing()
    {
        var piece = Add(job, 1)[0];
        for (var i = 0; i < 10; i++)
            scheduler.Remove(AddPool(1), died: false);
        Assert.Equal((10, false), (sent.Count, piece.Result.IsCompleted));
    }

    [Fact]
    public void Closing_a_job_cancels_its_pieces_and_frees_its_slots_when_they_answer()
    {
        AddPool(1);
        var pieces = Add(job, 3);
        var next = Add(other, 1)[0];
        scheduler.Close(job);
        Assert.All(pieces, piece => Assert.True(piece.Result.IsCanceled));
        Answer(Assert.Single(sent));
        Assert.Same(next, sent[1].Piece);
    }

    [Fact]
    public void Heartbeats_reveal_a_lost_request_and_a_silent_node()
    {
        var node = new RemoteNode("a:1/1", 2, now, sent.Add);
        scheduler.Add(node.Pool);
        Add(job, 2);
        var busy = new byte[2];
        busy[sent[0].Slot] = 1;
        Assert.Empty(node.ReceiveHeartbeat(busy, 1));
        Assert.Equal([sent[1].Ticket], node.ReceiveHeartbeat(busy, 10));
        node.Tick(11);
        Assert.False(node.Pool.IsSilent);
        node.Tick(12);
        Assert.True(node.Pool.IsSilent);
    }

    [Fact]
    public void Every_piece_is_answered_once_whatever_is_lost_doubled_or_late()
    {
        var random = new Random(0);
        var pools = new List<SlotPool>();
        var pieces = Add(job, 1000).Concat(Add(other, 1000)).ToList();
        for (var step = 0; step < 100_000 && pieces.Exists(piece => !piece.IsSettled); step++, now += 0.1)
        {
            var fate = random.Next(40);
            var assignment = sent.Count == 0 ? null : sent[random.Next(sent.Count)];
            if (assignment is null || fate == 0)
                pools.Add(AddPool(random.Next(1, 5)));
            else if (fate == 1)
                scheduler.Remove(assignment.Pool, died: false);
            else if (fate == 2)
                scheduler.Receive(new(assignment.Ticket));
            else if (fate < 6)
                scheduler.Hedge();
            else if (fate < 10 || sent.Remove(assignment))
                Answer(assignment);
            pools.ForEach(pool => pool.IsSilent = random.Next(20) == 0);
        }
        Assert.All(pieces, piece => Assert.True(piece.Result.IsCompletedSuccessfully));
        Assert.Equal(2000, scheduler.Evaluations);
        Assert.NotEqual(0, scheduler.Retries);
    }

    [Fact]
    public void One_straggler_does_not_move_the_speed()
    {
        foreach (var seconds in (double[])[0.02, 0.02, 2, 0.02])
            job.Timer.Add(1, seconds);
        Assert.Equal(0.02, job.SecondsPerEvaluation);
    }

    static Job NewJob() => new("job", new(ActorRefs.Nobody, () => 1, () => 1e-3, ContinuesInPlace: true));

    SlotPool AddPool(int threads)
    {
        var pool = new SlotPool("site", threads, sent.Add);
        scheduler.Add(pool);
        return pool;
    }

    List<Piece> Add(Job owner, int count)
    {
        var work = new ReplicateWork([new()]);
        var pieces = Enumerable.Range(0, count).Select(_ => new Piece(owner, work, CancellationToken.None)).ToList();
        pieces.ForEach(scheduler.Add);
        return pieces;
    }

    Replicated Answer(Assignment assignment)
    {
        var outcome = new Replicated(new(1), []);
        scheduler.Receive(new(assignment.Ticket, outcome, Seconds: 0.1));
        return outcome;
    }
}
