using System.Runtime.Serialization;

namespace ActorMcmc.Messages;

/// <summary>A message is its version, a tag, and its fields in order. No type is ever named by the bytes.</summary>
static class WireFormat
{
    public const int Version = 1;

    enum Tag { Hello, Greeting, GetChunk, Chunk, Heartbeat, ActiveJobs, WorkRequest, Answer, Submit, Reopen, Stop, Poll, RunState, SessionWork, GetStatus, Status }

    public static byte[] ToBytes(WireMessage message) => (message switch
    {
        Hello => Begin(Tag.Hello),
        Greeting m => Begin(Tag.Greeting).Add(m.Build).Add(m.IsMember).Maybe(m.Coordinator, AddText),
        GetChunk m => Begin(Tag.GetChunk).Add(m.Key).Add(m.Offset),
        Chunk m => Begin(Tag.Chunk).Add(m.Bytes),
        Heartbeat m => Begin(Tag.Heartbeat).Add(m.Node).Add(m.Busy),
        ActiveJobs m => Begin(Tag.ActiveJobs).List(m.Jobs, AddText),
        PackedWorkRequest m => Begin(Tag.WorkRequest).Add(m.Ticket).Add(m.Node).Add(m.Actor).Add(m.Slot).Add(m.Job).Add(m.Block)
            .Add(m.Model).Maybe(m.Plan, Add).Add(m.Work),
        PackedAnswer m => Begin(Tag.Answer).Add(m.Ticket).Maybe(m.Outcome, Add).Maybe(m.Fault, Add).Add(m.Seconds).Add(m.CpuSeconds),
        Submit m => Begin(Tag.Submit).Add(m.Run).Add(m.Spec).Add(m.Start).Add(m.Model),
        Reopen m => Begin(Tag.Reopen).Add(m.Run).Add(m.Spec),
        Stop m => Begin(Tag.Stop).Add(m.Run),
        Poll m => Begin(Tag.Poll).Add(m.Run),
        RunState(var status, var p, var fault) =>
            Begin(Tag.RunState).Add((long)status).Add(p.Sampling).Add(p.Iterations).Add(p.Goal).Add(p.Evaluations).Maybe(fault, Add),
        SessionWork m => Begin(Tag.SessionWork).Add(m.Session).Add(m.Ticket).Add(m.Model).Add(m.Work),
        GetStatus => Begin(Tag.GetStatus),
        ClusterStatus m => Begin(Tag.Status).Add(m.Coordinator).List(m.Nodes, Add).List(m.Runs, AddText)
            .Add(m.Queued).Add(m.Pieces).Add(m.Blocks).Add(m.Bytes).Add(m.CpuSeconds),
        _ => throw new SerializationException($"{message.GetType().Name} has no wire format."),
    }).ToArray();

    /// <exception cref="SerializationException">The bytes are damaged, or of another version.</exception>
    public static WireMessage Read(byte[] bytes) => Unpacker.Read<WireMessage>(bytes, from => (from.Count(), (Tag)from.Count()) switch
    {
        (_, Tag.Hello) => new Hello(),
        (_, Tag.Greeting) => new Greeting(from.Text(), from.Bool(), from.Maybe(Text)),
        (not Version and var version, _) =>
            throw new SerializationException(FormattableString.Invariant($"A message has version {version}; this build reads version {Version}.")),
        (_, Tag.GetChunk) => new GetChunk(from.Text(), from.Count()),
        (_, Tag.Chunk) => new Chunk(from.Bytes()),
        (_, Tag.Heartbeat) => new Heartbeat(from.Text(), from.Bytes()),
        (_, Tag.ActiveJobs) => new ActiveJobs(from.List(Text)),
        (_, Tag.WorkRequest) => new PackedWorkRequest(
            from.Long(), from.Text(), from.Text(), from.Count(), from.Text(), from.Long(), Payload(from), from.Maybe(Payload), Payload(from)),
        (_, Tag.Answer) => new PackedAnswer(from.Long(), from.Maybe(Payload), from.Maybe(Fault), from.Double(), from.Double()),
        (_, Tag.Submit) => new Submit(from.Text(), Payload(from), Payload(from), Payload(from)),
        (_, Tag.Reopen) => new Reopen(from.Text(), Payload(from)),
        (_, Tag.Stop) => new Stop(from.Text()),
        (_, Tag.Poll) => new Poll(from.Text()),
        (_, Tag.RunState) => new RunState(
            (RunStatus)from.Count() is var status && Enum.IsDefined(status) ? status : throw Unpacker.Damaged("a status is unknown"),
            new(from.Bool(), from.Long(), from.Long(), from.Long()), from.Maybe(Fault)),
        (_, Tag.SessionWork) => new SessionWork(from.Text(), from.Long(), Payload(from), Payload(from)),
        (_, Tag.GetStatus) => new GetStatus(),
        (_, Tag.Status) => new ClusterStatus(
            from.Text(), from.List(Node), from.List(Text), from.Count(), from.Long(), from.Long(), from.Long(), from.Double()),
        _ => throw Unpacker.Damaged("its tag is unknown"),
    });

    static Packer Begin(Tag tag) => new Packer().Add(Version).Add((long)tag);

    static Packer AddText(Packer to, string text) => to.Add(text);

    static string Text(Unpacker from) => from.Text();

    static Packer Add(this Packer to, Payload payload) => to.Add(payload.Holder).Add(payload.Key).Add(payload.Length).Maybe(payload.Bytes, (p, bytes) => p.Add(bytes));

    static Payload Payload(Unpacker from) => new(from.Text(), from.Text(), from.Count(), from.Maybe(rest => rest.Bytes()));

    static Packer Add(Packer to, Fault fault) => to.Add(fault.IsInput).Add(fault.Message);

    static Fault Fault(Unpacker from) => new(from.Bool(), from.Text());

    static Packer Add(Packer to, NodeReport node) =>
        to.Add(node.Address).Add(node.Threads).Add(node.Present).Add(node.Evaluations).Add(node.Rate).Add(node.Recoveries);

    static NodeReport Node(Unpacker from) => new(from.Text(), from.Count(), from.Bool(), from.Long(), from.Double(), from.Long());
}
