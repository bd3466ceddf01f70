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
    public void Work_goes_to_the_idlest_node_and_a_late_node_takes_what_waits()
    {
        var (small, large) = (AddPool(2), AddPool(6));
        Add(job, 6);
        Assert.Equal(1, sent.Count(assignment => assignment.Pool == small));
        Assert.Equal(5, sent.Count(assignment => assignment.Pool == large));
        Add(job, 5);
        Assert.Equal((8, 3), (sent.Count, scheduler.Queued));
        AddPool(4);
        Assert.Equal(11, sent.DistinctBy(assignment => (assignment.Pool, assignment.Slot)).Count());
    }

    [Theory]
    [InlineData(0.04, 1, 32 + 12)]
    [InlineData(0.0005, 1, 32)]
    [InlineData(0.04, 2, 32)]
    public void A_distant_node_holds_a_reserve_of_one_job_s_evaluations(double roundTripSeconds, int jobs, int held)
    {
        var nodes = new ClusterNodes(scheduler, () => now, cores: 2);
        nodes.Add("far", threads: 32, sent.Add);
        nodes.Receive(new Heartbeat("far", 32, [], Stalls.None, Sent: 0, roundTripSeconds));
        var work = new EvaluateWork(new(), new(1, 1));
        foreach (var owner in ((Job[])[job, other])[..jobs])
        {
            owner.Time(work, seconds: 0.2, isFirstInSlot: false);
            owner.Time(work, seconds: 0.2, isFirstInSlot: false);
            for (var piece = 0; piece < 100; piece++)
                scheduler.Add(new Piece(owner, work, CancellationToken.None));
        }
        nodes.Tick();
        Assert.Equal(held, sent.Count);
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
        Assert.Equal((1, 1, 2), (scheduler.Evaluations, scheduler.Retries, sent[0].Pool.IdleThreads));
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
    public void A_job_that_is_stalled_on_every_thread_lends_them_to_others_and_gets_no_more_itself()
    {
        AddPool(2);
        Add(job, 5);
        var healthy = Add(other, 3);
        scheduler.MarkStalled(sent[0].Ticket);
        scheduler.MarkStalled(sent[1].Ticket);
        Assert.Equal(4, sent.Count);

        for (var next = 2; next < 5; next++)
            Answer(sent[next]);
        Assert.Equal(healthy, sent[2..].Select(assignment => assignment.Piece));
        Answer(sent[0]);
        Assert.Same(job, sent[^1].Piece.Job);
    }

    [Fact]
    public void A_reserve_that_waits_behind_stalled_threads_does_not_keep_them_from_others()
    {
        var pool = AddPool(2);
        scheduler.SetReserve(pool, 2);
        Add(job, 5);
        scheduler.SetReserve(pool, 0);
        Add(other, 3);
        scheduler.MarkStalled(sent[0].Ticket);
        scheduler.MarkStalled(sent[1].Ticket);

        Assert.Equal([job, job, job, job, other, other], sent.Select(assignment => assignment.Piece.Job));
    }

    [Fact]
    public void A_wide_piece_holds_its_threads_on_one_node_or_what_is_left_of_them()
    {
        AddPool(5);
        AddPool(4);
        var part = new RehearseWork(null, 0, 0, 1, new(1, 1), PieceSize: 1, Threads: 3);
        for (var piece = 0; piece < 5; piece++)
            scheduler.Add(new Piece(job, part, CancellationToken.None));
        Assert.Equal([3, 3, 2, 1], sent.Select(assignment => assignment.Width));
    }

    [Fact]
    public void The_pieces_of_a_silent_node_go_first_unless_it_is_heard_from_again()
    {
        var (silent, _) = (AddPool(2), AddPool(1));
        var pieces = Add(job, 5);
        var elsewhere = sent.Single(assignment => assignment.Pool != silent);
        scheduler.Silence([silent]);
        Answer(elsewhere);
        Assert.Same(pieces[0], sent[^1].Piece);

        scheduler.HeardFrom(silent);
        Answer(sent[^1]);
        Assert.Same(pieces[3], sent[^1].Piece);
    }

    [Fact]
    public async Task Hundreds_of_pieces_that_end_at_once_are_delivered_on_a_few_threads()
    {
        using var remote = new Job("job", new(ActorRefs.Nobody, () => 1, () => 1e-3, ContinuesInPlace: false) { Cores = 2 });
        var (now, most) = (0, 0);
        const TaskContinuationOptions AtOnce = TaskContinuationOptions.ExecuteSynchronously;
        var waiting = Add(remote, 500).ConvertAll(piece => piece.Result.ContinueWith(_ =>
        {
            most = Math.Max(most, Interlocked.Increment(ref now));
            Thread.Sleep(1);
            Interlocked.Decrement(ref now);
        }, CancellationToken.None, AtOnce, TaskScheduler.Default));

        scheduler.Close(remote);
        await Task.WhenAll(waiting);
        Assert.InRange(most, 1, 3);
    }

    [Fact]
    public void A_piece_outlasts_any_number_of_nodes()
    {
        var piece = Add(job, 1)[0];
        for (var i = 0; i < 10; i++)
            scheduler.Remove(AddPool(1));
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
        var nodes = new ClusterNodes(scheduler, () => now, cores: 1);
        nodes.Add("a:1/1", 2, sent.Add);
        Add(job, 2);
        var heartbeat = new Heartbeat("a:1/1", 2, [sent[0].Ticket], Stalls.None, Sent: 0, RoundTripSeconds: 0);
        now = 5;
        Assert.Empty(nodes.Receive(heartbeat));
        now = 10;
        Assert.Equal([sent[1].Ticket], nodes.Receive(heartbeat));
        now = 11;
        nodes.Tick();
        Assert.False(sent[0].Pool.IsSilent);
        now = 12;
        nodes.Tick();
        Assert.True(sent[0].Pool.IsSilent);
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
            else if (fate == 1 && pools.Remove(assignment.Pool))
                scheduler.Remove(assignment.Pool);
            else if (fate == 3)
                scheduler.MarkStalled(assignment.Ticket);
            else if (fate == 2)
                scheduler.Receive(new(assignment.Ticket));
            else if (fate < 6)
                scheduler.Hedge();
            else if (fate < 10 || sent.Remove(assignment))
                Answer(assignment);
            pools.ForEach(scheduler.HeardFrom);
            scheduler.Silence(pools.FindAll(_ => random.Next(20) == 0));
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
