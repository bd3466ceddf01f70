using System.Runtime.Serialization;
using System.Text.Json;
using MessagePack;

namespace ActorMcmc.Coordinator.Tests;

public class MessageTests
{
    static readonly Payload Inline = new("", "", 3, [1, 2, 3]), Held = new("a:1", "key", 1 << 30, null);

    static readonly SlowPoint Slow = new("run", "b:2", "(a = 1)", 4);

    static readonly PackedWorkRequest Request =
        new(long.MaxValue, 3, 2, new("job", 4, 1.5), 99, Held, Held with { Key = "plan" }, Inline);

    static readonly WireMessage[] Messages =
    [
        new Hello(),
        new Greeting("build", true, "a:1"),
        new GetChunk("key", 7),
        new Chunk([4, 5]),
        new Heartbeat("a:1/2", 4, [7, 8], new([8], [new("run", "a:1", "(é = 1)", 3.5)]), 9, 0.04),
        new ActiveJobs([1, long.MaxValue], 9),
        new Stalls([8], [new("run", null, "(a = 1)", 3.5)]),
        new ThreadLimit(3),
        Request,
        new WorkRequests("a:1/2", "chains-0", [Request, Request with { Plan = null }]),
        new Answers([PackedAnswer.Dropped(4), new(5, Held, null, 1, 2)]),
        new PackedAnswer(5, Inline, new(true, "why"), 0.5, 0.25),
        new Submit("run", Inline, Held with { Key = "start" }, Held),
        new Reopen("run", Inline),
        new Reopen("compare-run", null),
        new Stop("run"),
        new Poll("run"),
        new RunState(RunStatus.Failed, new(true, 1, 2, 3) { SlowPoint = "slow" }, new(false, "why")),
        new RunState(RunStatus.Running, new() { WarmUp = new("stage", -1, [2], 3, [4], [5]), SuggestsCostly = true }, null),
        new StoreRequest(Held),
        new StoreAnswer(Inline, null),
        new StoreAnswer(null, new(false, "why")),
        new GetStatus(),
        new ClusterStatus("a:1", [new("b:2", 4, true, 5, 6.5, 7)], ["run"], 1, 2, 3, 4, 5.5) { SlowPoints = [Slow] },
    ];

    [Fact]
    public void Every_kind_of_message_comes_back_as_it_was_sent()
    {
        var kinds = typeof(WireMessage).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(WireMessage)));
        var names = kinds.Where(type => !type.IsAbstract).Select(type => type.Name);
        Assert.Equal(names.Order(), Messages.Select(message => message.GetType().Name).Distinct().Order());
        Assert.All(Messages, message => Assert.Equal(Text(message), Text(WireFormat.Read(WireFormat.ToBytes(message)))));

        static string Text(object message) => message.GetType().Name + JsonSerializer.Serialize(message);
    }

    [Fact]
    public void Only_the_greeting_is_read_from_another_version()
    {
        Assert.Equal(new Greeting("b", true, null), WireFormat.Read([1, 1, 0xa1, (byte)'b', 0xc3, 0xc2]));
        byte[] newer = [3, .. WireFormat.ToBytes(new Poll("run"))[1..]];
        Assert.Contains("version 3", Assert.Throws<SerializationException>(() => WireFormat.Read(newer)).Message);
    }

    [Fact]
    public void Numbers_keep_their_bits()
    {
        double[] odd = [BitConverter.Int64BitsToDouble(0x7ff8_0000_0000_1234), -0.0, double.Epsilon, double.NegativeInfinity];
        var read = (Weighed)WorkFormat.ReadOutcome(WorkFormat.ToBytes(new Weighed(new(4, 1, odd), 9, odd)));
        Assert.Equal(Bits(odd), Bits(read.LogWeights));
        Assert.Equal(Bits(odd), Bits(read.Effort.NaNPoint));

        static long[] Bits(double[] numbers) => Array.ConvertAll(numbers, BitConverter.DoubleToInt64Bits);
    }

    [Fact]
    public void An_efforts_faults_travel_with_it()
    {
        var effort = new Effort(4) { Errors = new(2, "It overflowed."), BadGradients = new(1, "It is NaN.") };
        Assert.Equal(effort, WorkFormat.ReadOutcome(WorkFormat.ToBytes(new Weighed(effort, 0, [1]))).Effort);
    }

    [Fact]
    public void Damaged_bytes_are_refused_without_a_crash_or_a_large_allocation()
    {
        using var worker = Model.FromDensity([new("a"), new("b")], p => -p[0] * p[0] - p[1] * p[1]).Load().NewWorker();
        var options = new SamplerOptions { Seed = 1, Sampler = "imtm", Proposal = "gaussian:mean=0,sd=2", Iterations = 1 };
        var plan = InlineWorkers.Sample(options, worker, null, TestContext.Current.CancellationToken).Plan;
        var table = new Rows(2, 3);
        var weights = new Weighed(new(2), 0, [1, 2]);
        Work[] work =
        [
            new EvaluateWork(plan.Query, table),
            new WeighWork(plan, 1, 2),
            new AdvanceWork(plan, 0, 1, 2, table, weights, 0, 0),
            new AdvanceWork(plan, 0, 1, 2, table, new(new(3), 0, null) { Points = table }, 0, 0),
            new RehearseWork(plan, 1, 2, 3, table, 1, 2),
            new GenerateWork(table, ulong.MaxValue, [new(Chain: 1, Iteration: 2)], Derives: true),
            new ReplicateWork([options]),
            new ReplicateWork([options], plan),
        ];
        Outcome[] outcomes =
        [
            new Evaluated(new(1), table),
            weights,
            new Advanced(new(1), table, 1, [1], [2], [3]),
            new Rehearsed(new(1), table, table, table),
            new Replicated(new(1), [1]),
            new GeneratedValues([1, double.NaN]),
        ];
        Func<byte[], object> readWork = bytes => WorkFormat.ReadWork(bytes, plan);
        (byte[] Bytes, Func<byte[], object> Read)[] cases =
        [
            .. Messages.Select(message => (WireFormat.ToBytes(message), (Func<byte[], object>)WireFormat.Read)),
            .. work.Select(piece => (WorkFormat.ToBytes(piece), readWork)),
            .. outcomes.Select(outcome => (WorkFormat.ToBytes(outcome), (Func<byte[], object>)WorkFormat.ReadOutcome)),
            (WorkFormat.ToBytes(plan), WorkFormat.ReadPlan),
            (WorkFormat.ToBytes(new RunSpec(options, "model", "hash", "command", plan, 1)), WorkFormat.ReadSpec),
        ];

        var random = new Random(0);
        foreach (var (bytes, read) in cases)
        {
            Assert.NotNull(read(bytes));
            Assert.Throws<SerializationException>(() => read([.. bytes, 0]));
            for (var length = 0; length < bytes.Length; length++)
                Assert.Throws<SerializationException>(() => read(bytes[..length]));
            for (var trial = 0; trial < 400; trial++)
            {
                var damaged = trial % 2 == 0 ? WithNoise(bytes, random) : WithHugeLength(bytes, random);
                var before = GC.GetAllocatedBytesForCurrentThread();
                var error = Record.Exception(() => read(damaged));
                Assert.True(error is null or SerializationException, Convert.ToHexString(damaged));
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
            }
        }
    }

    // Whatever grows with chains, tries or dimension is in a payload, so these are the largest messages that there can be.
    [Fact]
    public void The_largest_messages_fit_a_frame()
    {
        var name = new string('n', 253) + ":65535/4294967295";
        var full = new Payload(name, new('k', 64), PayloadTransfer.MaxInline, new byte[PayloadTransfer.MaxInline]);
        var held = full with { Bytes = null };
        var fault = Fault.Of(new RunException(new string('€', 10_000_000)));
        var node = new NodeReport(name, 4096, true, long.MaxValue, 1, long.MaxValue);
        string[] runs = [.. Enumerable.Repeat("0123456789", 10_000)];
        long[] tickets = [.. Enumerable.Repeat(long.MaxValue, 2 * LocalHost.MaxThreads)];
        var slow = SlowPoint.Slowest(Enumerable.Repeat(new SlowPoint("run", name, new('€', 100_000), 1), 1000));
        WireMessage[] largest =
        [
            new Chunk(new byte[PayloadTransfer.ChunkBytes]),
            new Heartbeat(name, LocalHost.MaxThreads, tickets, new(tickets, slow), 0, 0),
            new ActiveJobs(tickets, 0),
            new Submit("run", full, full, full),
            .. Batches(Request with { Model = held, Plan = held, Work = full }, full.Length, Requests),
            .. Batches(Request with { Model = held, Plan = held, Work = held }, 0, Requests),
            .. Batches(new PackedAnswer(1, null, fault, 0, 0), 3 * fault.Message.Length, all => new Answers(all)),
            new ClusterStatus(name, [.. Enumerable.Repeat(node, 2000)], runs, 0, 0, 0, 0, 0) { SlowPoints = slow },
        ];
        Assert.All(largest, message => Assert.InRange(WireFormat.ToBytes(message).Length, 1, Network.FrameBytes - 10_000));

        WireMessage Requests(PackedWorkRequest[] all) => new WorkRequests(name, name, all);
    }

    static List<WireMessage> Batches<T>(T item, int payloadBytes, Func<T[], WireMessage> pack)
    {
        var sent = new List<WireMessage>();
        var outbox = new Outbox<T>(all => sent.Add(pack(all)));
        while (sent.Count == 0)
            outbox.Add(item, payloadBytes);
        return sent;
    }

    static byte[] WithNoise(byte[] bytes, Random random)
    {
        var at = random.Next(bytes.Length);
        var noise = new byte[random.Next(1, 4)];
        random.NextBytes(noise);
        return [.. bytes[..at], .. noise, .. bytes.Skip(at + noise.Length)];
    }

    // One byte becomes the largest count or length that a value can claim.
    static byte[] WithHugeLength(byte[] bytes, Random random)
    {
        var at = random.Next(bytes.Length);
        byte[] headers = [MessagePackCode.UInt32, MessagePackCode.Bin32, MessagePackCode.Str32];
        return [.. bytes[..at], headers[random.Next(headers.Length)], 0x7f, 0xff, 0xff, 0xff, .. bytes[(at + 1)..]];
    }
}
