using System.Runtime.Serialization;

namespace ActorMcmc.Messages;

/// <summary>A message is its version, a tag, and its fields in order. No type is ever named by the bytes.</summary>
/// <remarks>
/// It uses MessagePack's reader and writer but not its attributes, because the decoder behind those accepts missing or extra
/// fields, negative counts and trailing bytes.
/// </remarks>
static class WireFormat
{
    public const int Version = 2;

    enum Tag
    {
        Hello, Greeting,
        GetChunk, Chunk,
        Heartbeat, ActiveJobs,
        WorkRequest, Answer,
        Submit, Reopen, Stop, Poll, RunState,
        GetStatus, Status,
        StoreRequest, StoreAnswer,
        Stalls, ThreadLimit, WorkRequests, Answers,
    }

    public static byte[] ToBytes(WireMessage message) => (message switch
    {
        Hello => Begin(Tag.Hello),
        Greeting m => Begin(Tag.Greeting).Add(m.Build).Add(m.IsMember).Maybe(m.Coordinator, AddText),
        GetChunk m => Begin(Tag.GetChunk).Add(m.Key).Add(m.Offset),
        Chunk m => Begin(Tag.Chunk).Add(m.Bytes),
        Heartbeat m => Begin(Tag.Heartbeat).Add(m.Node).Add(m.Threads).List(m.Tickets, AddLong).Add(m.Stalls)
            .Add(m.Sent).Add(m.RoundTripSeconds),
        ActiveJobs m => Begin(Tag.ActiveJobs).List(m.Sessions, AddLong).Add(m.HeartbeatSent),
        Stalls m => Begin(Tag.Stalls).Add(m),
        ThreadLimit m => Begin(Tag.ThreadLimit).Add(m.Threads),
        PackedWorkRequest m => Begin(Tag.WorkRequest).Add(m),
        WorkRequests m => Begin(Tag.WorkRequests).Add(m.Node).Add(m.Actor).List(m.All, Add),
        PackedAnswer m => Begin(Tag.Answer).Add(m),
        Answers m => Begin(Tag.Answers).List(m.All, Add),
        Submit m => Begin(Tag.Submit).Add(m.Run).Add(m.Spec).Add(m.Start).Add(m.Model),
        Reopen m => Begin(Tag.Reopen).Add(m.Run).Maybe(m.Spec, Add),
        Stop m => Begin(Tag.Stop).Add(m.Run),
        Poll m => Begin(Tag.Poll).Add(m.Run),
        RunState m => Begin(Tag.RunState).Add((long)m.Status).Add(m.Progress).Maybe(m.Fault, Add),
        StoreRequest m => Begin(Tag.StoreRequest).Add(m.Statement),
        StoreAnswer m => Begin(Tag.StoreAnswer).Maybe(m.Result, Add).Maybe(m.Fault, Add),
        GetStatus => Begin(Tag.GetStatus),
        ClusterStatus m => Begin(Tag.Status).Add(m.Coordinator).List(m.Nodes, Add).List(m.Runs, AddText)
            .Add(m.Queued).Add(m.Pieces).Add(m.Blocks).Add(m.Bytes).Add(m.CpuSeconds).List(m.SlowPoints, Add),
        _ => throw new SerializationException($"{message.GetType().Name} has no wire format."),
    }).ToArray();

    /// <exception cref="SerializationException">The bytes are damaged, or of another version.</exception>
    public static WireMessage Read(byte[] bytes) => Unpacker.Read(bytes, Message);

    static WireMessage Message(Unpacker from)
    {
        var version = from.Count();
        var tag = (Tag)from.Count();
        if (version == Version || tag is Tag.Hello or Tag.Greeting)
            return Fields(tag, from);
        throw new SerializationException(
            FormattableString.Invariant($"A message has version {version}; this build reads version {Version}."));
    }

    static WireMessage Fields(Tag tag, Unpacker from) => tag switch
    {
        Tag.Hello => new Hello(),
        Tag.Greeting => new Greeting(Build: from.Text(), IsMember: from.Bool(), Coordinator: from.Maybe(Text)),
        Tag.GetChunk => new GetChunk(Key: from.Text(), Offset: from.Count()),
        Tag.Chunk => new Chunk(from.Bytes()),
        Tag.Heartbeat => new Heartbeat(
            Node: from.Text(), Threads: from.Count(), Tickets: from.List(Long), Stalls(from),
            Sent: from.Long(), RoundTripSeconds: from.Double()),
        Tag.ActiveJobs => new ActiveJobs(from.List(Long), HeartbeatSent: from.Long()),
        Tag.Stalls => Stalls(from),
        Tag.ThreadLimit => new ThreadLimit(from.Count()),
        Tag.WorkRequest => WorkRequest(from),
        Tag.WorkRequests => new WorkRequests(Node: from.Text(), Actor: from.Text(), from.List(WorkRequest)),
        Tag.Answer => Answer(from),
        Tag.Answers => new Answers(from.List(Answer)),
        Tag.Submit => new Submit(Run: from.Text(), Spec: Payload(from), Start: Payload(from), Model: Payload(from)),
        Tag.Reopen => new Reopen(Run: from.Text(), Spec: from.Maybe(Payload)),
        Tag.Stop => new Stop(from.Text()),
        Tag.Poll => new Poll(from.Text()),
        Tag.RunState => new RunState(Status(from), Progress(from), from.Maybe(Fault)),
        Tag.StoreRequest => new StoreRequest(Payload(from)),
        Tag.StoreAnswer => new StoreAnswer(from.Maybe(Payload), from.Maybe(Fault)),
        Tag.GetStatus => new GetStatus(),
        Tag.Status => new ClusterStatus(
            Coordinator: from.Text(), Nodes: from.List(Node), Runs: from.List(Text), Queued: from.Count(),
            Pieces: from.Long(), Blocks: from.Long(), Bytes: from.Long(), CpuSeconds: from.Double())
        {
            SlowPoints = from.List(SlowPoint),
        },
        _ => throw Unpacker.Damaged("its tag is unknown"),
    };

    static Packer Begin(Tag tag) => new Packer().Add(Version).Add((long)tag);

    static Packer AddText(Packer to, string text) => to.Add(text);

    static string Text(Unpacker from) => from.Text();

    static Packer Add(this Packer to, PackedWorkRequest request) => to
        .Add(request.Ticket).Add(request.Slot).Add(request.Width)
        .Add(request.Job.Id).Add(request.Job.Session).Add(request.Job.Timeout)
        .Add(request.Block).Add(request.Model).Maybe(request.Plan, Add).Add(request.Work);

    static PackedWorkRequest WorkRequest(Unpacker from) => new(
        Ticket: from.Long(), Slot: from.Count(), Width: from.Count(),
        Job: new(Id: from.Text(), Session: from.Long(), Timeout: from.Double()),
        Block: from.Long(), Model: Payload(from), Plan: from.Maybe(Payload), Work: Payload(from));

    static Packer Add(this Packer to, PackedAnswer answer) =>
        to.Add(answer.Ticket).Maybe(answer.Outcome, Add).Maybe(answer.Fault, Add).Add(answer.Seconds).Add(answer.CpuSeconds)
            .Add(answer.ModelTime.Seconds).Add(answer.ModelTime.SecondsOutside).Add(answer.ModelTime.ProgramCpuSeconds);

    static PackedAnswer Answer(Unpacker from) => new(
        Ticket: from.Long(), from.Maybe(Payload), from.Maybe(Fault), Seconds: from.Double(), CpuSeconds: from.Double())
    {
        ModelTime = new(Seconds: from.Double(), SecondsOutside: from.Double(), ProgramCpuSeconds: from.Double()),
    };

    static Packer AddLong(Packer to, long number) => to.Add(number);

    static long Long(Unpacker from) => from.Long();

    static Packer Add(this Packer to, Stalls stalls) => to.List(stalls.Tickets, AddLong).List(stalls.Slowest, Add);

    static Stalls Stalls(Unpacker from) => new(from.List(Long), from.List(SlowPoint));

    static Packer Add(Packer to, SlowPoint slow) => to.Add(slow.Run).Maybe(slow.Node, AddText).Add(slow.Point).Add(slow.Seconds);

    static SlowPoint SlowPoint(Unpacker from) => new(from.Text(), from.Maybe(Text), from.Text(), from.Double());

    static RunStatus Status(Unpacker from)
    {
        var status = (RunStatus)from.Count();
        return Enum.IsDefined(status) ? status : throw Unpacker.Damaged("a status is unknown");
    }

    static Packer Add(this Packer to, RunProgress progress) => to
        .Add(progress.Sampling).Add(progress.Iterations).Add(progress.Goal).Add(progress.Evaluations)
        .Maybe(progress.WarmUp, Add).Add(progress.SuggestsCostly).Maybe(progress.SlowPoint, AddText)
        .Add(progress.Generated ?? double.NaN);

    static RunProgress Progress(Unpacker from) => new(from.Bool(), from.Long(), from.Long(), from.Long())
    {
        WarmUp = from.Maybe(WarmUp),
        SuggestsCostly = from.Bool(),
        SlowPoint = from.Maybe(Text),
        Generated = from.Double() is var share && double.IsNaN(share) ? null : share,
    };

    static Packer Add(Packer to, WarmUpStatus status)
    {
        to.Add(status.Stage).Add(status.BestLogDensity).Maybe(status.BestPoint, AddNumbers);
        if (status.EvaluationsLeft is { } left)
            to.Add(true).Add(left);
        else
            to.Add(false);
        return to.Maybe(status.Means, AddNumbers).Maybe(status.Sds, AddNumbers);
    }

    static WarmUpStatus WarmUp(Unpacker from) => new(
        Stage: from.Text(), BestLogDensity: from.Double(), BestPoint: from.Maybe(Numbers),
        EvaluationsLeft: from.Bool() ? from.Long() : null, Means: from.Maybe(Numbers), Sds: from.Maybe(Numbers));

    static Packer AddNumbers(Packer to, double[] numbers) => to.Add(numbers);

    static double[] Numbers(Unpacker from) => from.Numbers();

    static Packer Add(this Packer to, Payload payload) =>
        to.Add(payload.Holder).Add(payload.Key).Add(payload.Length).Maybe(payload.Bytes, (rest, bytes) => rest.Add(bytes));

    static Payload Payload(Unpacker from) => new(from.Text(), from.Text(), from.Count(), from.Maybe(rest => rest.Bytes()));

    static Packer Add(Packer to, Fault fault) => to.Add(fault.IsInput).Add(fault.Message);

    static Fault Fault(Unpacker from) => new(from.Bool(), from.Text());

    static Packer Add(Packer to, NodeReport node) =>
        to.Add(node.Address).Add(node.Threads).Add(node.Present).Add(node.Evaluations).Add(node.Rate).Add(node.Recoveries);

    static NodeReport Node(Unpacker from) => new(from.Text(), from.Count(), from.Bool(), from.Long(), from.Double(), from.Long());
}
