namespace ActorMcmc.Coordinator.Tests;

public class RehearsalTests : WithFolder
{
    static readonly int[] ThreeOf32 = [32, 32, 32];

    public static TheoryData<string> WaitingSamplers =>
        ["mh", "mala", "mtm", "ensemble", "drm", "pmh", "var-pmh", "cpmh", "pmmh", "auto on filters"];

    [Theory, MemberData(nameof(WaitingSamplers))]
    public void Chains_that_are_stepped_apart_give_every_bit_and_no_point_is_evaluated_twice(string name)
    {
        var (model, options) = SamplerCases.Get(name, Folder);
        Assert.Equal(0, Compare(model, options with { Iterations = 60 }).PointsPastRehearsals);
    }

    [Theory]
    [InlineData("hmc", null, null)]
    [InlineData("imtm", "gaussian:mean=0,sd=2", "running-mean:from=5")]
    public void So_do_orbits_and_an_adapting_proposal(string sampler, string? proposal, string? variant)
    {
        var options = new SamplerOptions { Seed = 1, Sampler = sampler, Proposal = proposal, Variant = variant, Iterations = 40 };
        Assert.Equal(0, Compare(Model.FromFactory(() => new Holed()), options).PointsPastRehearsals);
    }

    [Fact]
    public void Answers_that_a_rehearsal_lacks_are_evaluated_and_change_no_draw()
    {
        var options = Walk with { Sampler = "mtm", Warmup = 0 };
        Assert.NotEqual(0, Compare(Normal, options, losesAnswers: true).PointsPastRehearsals);
    }

    [Theory]
    [InlineData(16, 8, 0.06, true)]
    [InlineData(24, 4, 0.001, true)]
    [InlineData(1, 96, 0.06, false)]
    [InlineData(4, 24, 0.001, false)]
    public void Chains_go_to_the_nodes_unless_they_would_leave_threads_idle(int chains, int tries, double roundTrip, bool go)
    {
        using var worker = Model.FromScalarDensity([new("a")], p => 0).Load().NewWorker();
        var plan = Planner.Draft(Walk with { Sampler = "mtm", Chains = chains, Tries = tries }, worker);
        var pacing = new Pacing(new Nodes(worker) { Cluster = new(ThreeOf32, roundTrip, 1e-4) }, worker.Target, plan);
        Assert.Equal(go ? 1 : null, pacing.RehearsalFor(plan)?.ChainsPerPart);
    }

    static Nodes Compare(Model model, SamplerOptions options, bool losesAnswers = false)
    {
        using var worker = model.Load().NewWorker();
        var alone = InlineWorkers.Sample(options, worker, null, Cancellation);
        var nodes = new Nodes(worker) { LosesAnswers = losesAnswers };
        var run = new Run(options, worker, nodes);
        run.Execute(() => default, Cancellation).GetAwaiter().GetResult();
        var apart = run.Snapshot().Checkpoint;

        Assert.NotEqual(0, nodes.Parts);
        Assert.Equal((alone.Effort.Evaluations, alone.Effort.NaNs), (apart.Effort.Evaluations, apart.Effort.NaNs));
        Assert.Equal(CoreJson.ToBytes(alone with { Effort = default }), CoreJson.ToBytes(apart with { Effort = default }));
        return nodes;
    }

    /// <summary>Claims a slow model on distant nodes, and does the work at once. Parts pass through the wire format.</summary>
    sealed class Nodes(Worker worker) : IWorkers
    {
        bool isReplaying;

        public ClusterShape Cluster { get; init; } = new(ThreeOf32, RoundTripSeconds: 5, SecondsPerPiece: 1e-4);

        public bool LosesAnswers { get; init; }

        public int Slots => Cluster.NodeThreads.Sum();

        public double SecondsPerEvaluation => 0.2;

        public double SecondsPerMessage => 1e-3;

        public int Parts { get; private set; }

        public long PointsPastRehearsals { get; private set; }

        public async Task<Outcome> Do(Work work, CancellationToken cancellation)
        {
            if (work is RehearseWork part)
                return await Rehearse(part, cancellation);
            if (work is AdvanceWork advance)
                isReplaying = advance.Rehearsed is not null;
            else if (isReplaying)
                PointsPastRehearsals += work.Cost;
            var outcome = await worker.WithSameModel().Do(work, this, cancellation);
            isReplaying &= work is not AdvanceWork;
            return outcome;
        }

        async Task<Outcome> Rehearse(RehearseWork part, CancellationToken cancellation)
        {
            Parts++;
            var received = WorkFormat.ReadWork(WorkFormat.ToBytes(part), part.Plan);
            var sent = WorkFormat.ToBytes(await worker.WithSameModel().Do(received, this, cancellation));
            var outcome = (Rehearsed)WorkFormat.ReadOutcome(sent);
            return LosesAnswers ? outcome with { Points = outcome.Points.Slice(0, outcome.Points.Count / 2) } : outcome;
        }
    }

    sealed class Holed : IScalarModel, IScalarGradient
    {
        public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

        public double LogDensity(ReadOnlySpan<double> p) => p[0] > 2.5 ? double.NaN : -(p[0] * p[0] + p[1] * p[1]) / 2;

        public void Gradient(ReadOnlySpan<double> p, Span<double> gradient) => (gradient[0], gradient[1]) = (-p[0], -p[1]);
    }
}
