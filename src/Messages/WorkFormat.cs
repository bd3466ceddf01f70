using System.Runtime.Serialization;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace ActorMcmc.Messages;

/// <summary>
/// What travels in payloads: work, outcomes, plans and specs. Work leaves out its plan, which a node fetches once, and the
/// candidates behind weights, which it draws again unless the plan sends points. Settings keep the text that the store holds.
/// </summary>
static class WorkFormat
{
    enum Kind { Evaluate, Weigh, Advance, Replicate, Guess, Rehearse, Generate }

    public static Plan? PlanOf(Work work) => work switch
    {
        AdvanceWork w => w.Plan,
        RehearseWork w => w.Plan,
        WeighWork w => w.Plan,
        ReplicateWork w => w.Proposal,
        _ => null,
    };

    public static byte[] ToBytes(Work work) => (work switch
    {
        EvaluateWork w => Begin(Kind.Evaluate).Add(w.Query, CoreJson.Default.Query).Add(w.Inputs),
        WeighWork w => Begin(Kind.Weigh).Add(w.First).Add(w.Count),
        AdvanceWork w => Begin(Kind.Advance).Add(w.Slice).Add(w.From).Add(w.To)
            .Add(w.State).Maybe(w.Sets, Add).Add(w.PieceSize).Add(w.Threshold).Add(w.LeadIn),
        RehearseWork w => Begin(Kind.Rehearse).Add(w.FirstChain).Add(w.From).Add(w.To)
            .Add(w.State).Add(w.PieceSize).Add(w.Threads),
        ReplicateWork w => Begin(Kind.Replicate).List(w.Runs, (to, options) => to.Add(options, CoreJson.Default.SamplerOptions))
            .Add(w.Proposal is not null),
        GenerateWork w => Begin(Kind.Generate).Add(w.Points).Add((long)w.Seed)
            .List(w.Places, (to, place) => to.Add(place.Chain).Add(place.Iteration)).Add(w.Derives),
        _ => throw new SerializationException($"{work.GetType().Name} has no wire format."),
    }).ToArray();

    public static Work ReadWork(byte[] bytes, Plan? plan) => Unpacker.Read<Work>(bytes, from => (Kind)from.Count() switch
    {
        Kind.Evaluate => new EvaluateWork(from.Settings(CoreJson.Default.Query), Table(from)),
        Kind.Weigh when plan is not null => new WeighWork(plan, from.Long(), from.Count()),
        Kind.Advance when plan is not null => new AdvanceWork(
            plan, Slice: from.Count(), From: from.Long(), To: from.Long(),
            State: Table(from), Sets: from.Maybe(Weights), PieceSize: from.Count(), Threshold: from.Double())
        {
            LeadIn = from.Long(),
        },
        Kind.Rehearse when plan is not null => new RehearseWork(
            plan, FirstChain: from.Count(), From: from.Long(), To: from.Long(),
            State: Table(from), PieceSize: from.Count(), Threads: from.Count()),
        Kind.Replicate => new ReplicateWork(
            Runs: from.List(rest => rest.Settings(CoreJson.Default.SamplerOptions)),
            Proposal: from.Bool() ? plan ?? throw Unpacker.Damaged("its work lacks a plan") : null),
        Kind.Generate => new GenerateWork(
            Points: Table(from), Seed: (ulong)from.Long(),
            Places: from.List(rest => new DrawPlace(rest.Count(), rest.Long())), Derives: from.Bool()),
        _ => throw Unpacker.Damaged("its work is of no known kind, or lacks a plan"),
    });

    public static byte[] ToBytes(Outcome outcome) => (outcome switch
    {
        Evaluated o => Begin(Kind.Evaluate).Add(o.Effort).Add(o.Outputs),
        Weighed o => Begin(Kind.Weigh).Add(o),
        Advanced o => Begin(Kind.Advance).Add(o.Effort).Add(o.State).Add(o.Moves).Add(o.Sums).Add(o.Draws).Add(o.TopWeights)
            .Add(o.LogDensities).Add(o.Sets),
        Rehearsed o => Begin(Kind.Rehearse).Add(o.Effort).Add(o.State).Add(o.Points).Add(o.Answers),
        Replicated o => Begin(Kind.Replicate).Add(o.Effort).Add(o.Results),
        GeneratedValues o => Begin(Kind.Generate).Add(o.Numbers),
        Guessed o => Begin(Kind.Guess).Add(o.Start).Add(ToBytes(o.Block)),
        _ => throw new SerializationException($"{outcome.GetType().Name} has no wire format."),
    }).ToArray();

    public static Outcome ReadOutcome(byte[] bytes) => Unpacker.Read<Outcome>(bytes, from => (Kind)from.Count() switch
    {
        Kind.Evaluate => new Evaluated(Effort(from), Table(from)),
        Kind.Weigh => Weights(from),
        Kind.Advance => new Advanced(Effort(from), Table(from), from.Long(), from.Numbers(), from.Numbers(), from.Numbers())
        {
            LogDensities = from.Numbers(),
            Sets = from.Numbers(),
        },
        Kind.Rehearse => new Rehearsed(Effort(from), State: Table(from), Points: Table(from), Answers: Table(from)),
        Kind.Replicate => new Replicated(Effort(from), from.Bytes()),
        Kind.Generate => new GeneratedValues(from.Numbers()),
        Kind.Guess => new Guessed(
            Table(from), ReadOutcome(from.Bytes()) as Advanced ?? throw Unpacker.Damaged("it has no block")),
        _ => throw Unpacker.Damaged("its outcome is of no known kind"),
    });

    public static byte[] ToBytes(Plan plan) => new Packer().Add(plan, CoreJson.Default.Plan).ToArray();

    public static Plan ReadPlan(byte[] bytes) => Unpacker.Read(bytes, from => from.Settings(CoreJson.Default.Plan));

    public static byte[] ToBytes(RunSpec spec) => new Packer()
        .Add(spec.Options, CoreJson.Default.SamplerOptions)
        .Add(spec.ModelName)
        .Maybe(spec.ModelHash, (to, hash) => to.Add(hash))
        .Maybe(spec.Command, (to, command) => to.Add(command))
        .Maybe(spec.Earlier, (to, plan) => to.Add(plan, CoreJson.Default.Plan))
        .Add(spec.TimeLimit ?? double.NaN)
        .ToArray();

    public static RunSpec ReadSpec(byte[] bytes) => Unpacker.Read(bytes, from => new RunSpec(
        Options: from.Settings(CoreJson.Default.SamplerOptions),
        ModelName: from.Text(),
        ModelHash: from.Maybe(rest => rest.Text()),
        Command: from.Maybe(rest => rest.Text()),
        Earlier: from.Maybe(rest => rest.Settings(CoreJson.Default.Plan)),
        TimeLimit: from.Double() is var limit && double.IsNaN(limit) ? null : limit));

    public static byte[] ToBytes(ComparisonSpec spec) => new Packer().Add(spec, CoreJson.Default.ComparisonSpec).ToArray();

    public static ComparisonSpec ReadComparison(byte[] bytes) =>
        Unpacker.Read(bytes, from => from.Settings(CoreJson.Default.ComparisonSpec));

    public static byte[] ToBytes(ComparisonUpdate update) =>
        new Packer().Add(update, CoreJson.Default.ComparisonUpdate).ToArray();

    public static ComparisonUpdate ReadUpdate(byte[] bytes) =>
        Unpacker.Read(bytes, from => from.Settings(CoreJson.Default.ComparisonUpdate));

    static Packer Begin(Kind kind) => new Packer().Add((long)kind);

    static Packer Add<T>(this Packer to, T settings, JsonTypeInfo<T> type) =>
        to.Add(JsonSerializer.SerializeToUtf8Bytes(settings, type));

    static T Settings<T>(this Unpacker from, JsonTypeInfo<T> type) =>
        JsonSerializer.Deserialize(from.Bytes(), type) ?? throw Unpacker.Damaged("its settings are missing");

    static Packer Add(this Packer to, Effort effort) => to
        .Add(effort.Evaluations).Add(effort.NaNs).Maybe(effort.NaNPoint, (rest, point) => rest.Add(point))
        .Maybe(effort.Errors, Add).Maybe(effort.BadGradients, Add);

    static Effort Effort(Unpacker from) => new(from.Long(), from.Long(), from.Maybe(rest => rest.Numbers()))
    {
        Errors = from.Maybe(Faults),
        BadGradients = from.Maybe(Faults),
    };

    static Packer Add(this Packer to, Faults faults) => to.Add(faults.Count).Add(faults.First);

    static Faults Faults(Unpacker from) => new(from.Long(), from.Text());

    static Packer Add(this Packer to, Weighed sets)
    {
        to.Add(sets.Effort).Add(sets.First).Maybe(sets.Points, Add);
        return sets.Points is null ? to.Add(sets.LogWeights) : to;
    }

    static Weighed Weights(Unpacker from)
    {
        var effort = Effort(from);
        var first = from.Long();
        var points = from.Maybe(Table);
        return new(effort, first, points is null ? from.Numbers() : null) { Points = points };
    }

    static Packer Add(this Packer to, Rows table)
    {
        to.Add(table.Height).Add(table.Count);
        for (var row = 0; row < table.Height; row++)
            to.Add(table[row]);
        return to;
    }

    static Rows Table(Unpacker from)
    {
        var height = from.Count();
        var count = from.Count();

        // In doubles, which cannot overflow. Each row has a header of at least a byte.
        var minBytes = height * (1 + (double)count * sizeof(double));
        if (height == 0 || minBytes > from.Remaining)
            throw Unpacker.Damaged("a table is cut short");
        var table = new Rows(height, count);
        for (var row = 0; row < height; row++)
        {
            var numbers = from.NumberSpan();
            if (numbers.Length != count)
                throw Unpacker.Damaged("a table's rows differ in length");
            numbers.CopyTo(table[row]);
        }
        return table;
    }
}
