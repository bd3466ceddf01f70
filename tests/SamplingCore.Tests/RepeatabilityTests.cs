using System.Text;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class RepeatabilityTests
{
    const string Student = SkewedTarget.Independent;

    static readonly SamplerOptions Given = new() { Proposal = Student };

    static readonly Dictionary<string, SamplerOptions> Runs = new()
    {
        ["auto"] = new() { UntilEss = 500, WarmupEvaluations = 5000 },
        ["auto on Sobol sets"] = new() { UntilEss = 500 },
        ["shared Sobol sets"] = Given with { Sampler = "imtm2", Recycling = "shared", Sets = "sobol", Iterations = 3000 },
        ["costly"] = new() { ModelCost = "costly", UntilEss = 500 },
        ["costly, shared"] = new() { ModelCost = "costly", Sampler = "imtm2", Recycling = "shared", MaxEvaluations = 1500 },
        ["pt"] = new() { Sampler = "pt", Chains = 19, Iterations = 60, WarmupEvaluations = 30_000 },
        ["mala"] = new() { Sampler = "mala", Iterations = 300, WarmupEvaluations = 5000 },
        ["hmc"] = new() { Sampler = "hmc", UntilEss = 500 },
        ["hmc with retries"] = new() { Sampler = "hmc", Proposal = "leapfrog:sd=0.5,steps=4", Chains = 19, Iterations = 100 },
        ["hmc, to a budget"] = new() { Sampler = "hmc", UntilEss = 1e6, MaxEvaluations = 100_000 },
        ["auto on orbits"] = new() { UntilEss = 500 },
        ["hmc on a centred hierarchy"] = new() { Sampler = "hmc", UntilEss = 500 },
        ["mtm"] = new() { Sampler = "mtm", Proposal = "walk:sd=0.5", Iterations = 1500, Chains = 19, Warmup = 10 },
        ["drm"] = new() { Sampler = "drm", Tries = 3, Proposal = "walk", Iterations = 300, Thin = 7 },
        ["ensemble"] = new() { Sampler = "ensemble", Proposal = "walk", Iterations = 300 },
        ["shared"] = new() { Sampler = "imtm", Recycling = "shared", Proposal = Student, Tries = 5, Iterations = 5000 },
        ["split group"] = Given with { Sampler = "gms", Recycling = "shared-accept", Chains = 1100, Iterations = 40, Warmup = 3 },
        ["block"] = Given with { Sampler = "imtm2", Recycling = "block", GroupSize = 3, Chains = 9, Iterations = 700 },
        ["amis"] = new() { Sampler = "amis", Proposal = Student, Iterations = 100 },
        ["running mean"] = new() { Sampler = "gms", Variant = "running-mean:from=20", Proposal = Student, Iterations = 100 },
        ["learning again"] = AwkwardTargets.MissingTheNeedle with { Iterations = 1024, Thin = 3 },
        ["learning again, to an ESS"] = AwkwardTargets.MissingTheNeedle,
        ["pmmh"] = new() { Sampler = "pmmh", Iterations = 200, WarmupEvaluations = 3000 },
        ["auto on filters"] = new() { Iterations = 100, WarmupEvaluations = 3000, Particles = 20 },
    };

    public static TheoryData<string> Names => [.. Runs.Keys];

    static object ModelFor(string name) => name switch
    {
        "pmmh" or "auto on filters" => new SkewedPath(),
        "learning again" or "learning again, to an ESS" => AwkwardTargets.Named("needle-on-flat-floor"),
        "auto on orbits" => HardTargets.Named("gaussian50"),
        "hmc on a centred hierarchy" => CentringTests.EightSchools,
        _ => new WithDerived(),
    };

    [Theory, MemberData(nameof(Names))]
    [Trait("Category", "Full")]
    public async Task Neither_pacing_nor_crashes_change_one_bit(string name)
    {
        var (options, random) = (Runs[name] with { Seed = 0 }, new Random(3));
        Checkpoint? saved = null;
        var crashes = 0;
        for (; saved?.Ending is null or Ending.None; crashes++)
        {
            var run = new Run(options, WorkerOf(ModelFor(name)), new Erratic(() => WorkerOf(ModelFor(name)), random), saved);
            var life = random.Next(1, 2 << crashes);
            ValueTask Progressed() => --life == 0 ? throw new OperationCanceledException() : default;
            var ended = await Record.ExceptionAsync(() => run.Execute(Progressed, TestContext.Current.CancellationToken));
            Assert.True(ended is null or OperationCanceledException, ended?.ToString());
            saved = CoreJson.ReadCheckpoint(CoreJson.ToBytes(run.Snapshot().Checkpoint));
        }
        Assert.True(crashes > 1);
        if (name.StartsWith("learning again", StringComparison.Ordinal))
            Assert.NotEqual(0, saved.FreshStarts);
        Assert.Equal(Text(Sample(ModelFor(name), options)), Text(saved));
    }

    [Theory, MemberData(nameof(Names))]
    [Trait("Category", "Full")]
    public void An_extended_run_stores_what_a_longer_one_would(string name)
    {
        var options = Runs[name] with { Seed = 0, UntilEss = null, Iterations = Runs[name].Iterations ?? 200 };
        var half = Sample(ModelFor(name), options with { Iterations = options.Iterations / 2 + 1 });
        var extended = InlineWorkers.Sample(options, WorkerOf(ModelFor(name)), half, TestContext.Current.CancellationToken);
        var whole = Sample(ModelFor(name), options);
        Assert.True(double.IsFinite(Estimates.Of(whole).Quantities[0].Mean));
        Assert.Equal(whole.Sampled!.Sketch.Values, extended.Sampled!.Sketch.Values);
        Assert.Equal(Estimates.Of(whole).Quantities[0].Mean, Estimates.Of(extended).Quantities[0].Mean, 1e-12);
    }

    [Fact]
    public void Derived_quantities_change_no_orbit()
    {
        var options = new SamplerOptions { Sampler = "hmc", Iterations = 50 };
        var (plain, derived) = (Sample(new WithDerived(isShown: false), options), Sample(new WithDerived(), options));
        Assert.Equal(plain.Sampled!.Sketch.Of(2), derived.Sampled!.Sketch.Of(2));
        Assert.Equal(derived.Sampled.Sketch.Of(1).Select(Scalar.Log), derived.Sampled.Sketch.Of(3));
    }

    // Under this proposal chains stick for long, so the first guesses are wrong.
    [Theory]
    [InlineData("imtm", "shared")]
    [InlineData("imtm2", "block")]
    [InlineData("gms", "shared-accept")]
    public async Task Blocks_that_guess_their_starts_change_no_bit(string sampler, string recycling)
    {
        var options = Given with { Seed = 0, Sampler = sampler, Recycling = recycling };
        options = options with { Chains = 4, Tries = 2, Iterations = 60_000 };
        var workers = new Guessing(WorkerOf(new WithDerived()));
        var run = new Run(options, WorkerOf(new WithDerived()), workers);
        await run.Execute(() => default, TestContext.Current.CancellationToken);

        Assert.InRange(workers.WrongGuesses, 1, workers.Guesses - 1);
        Assert.Equal(Text(Sample(new WithDerived(), options)), Text(run.Snapshot().Checkpoint));
    }

    [Fact]
    public async Task The_sketch_is_every_strideth_draw_and_stays_bounded()
    {
        var options = new SamplerOptions { Seed = 5, Sampler = "mh", Proposal = "walk", Chains = 40, Iterations = 5000 };
        var worker = WorkerOf(new SkewedTarget());
        var run = new Run(options with { Thin = 1 }, worker, new InlineWorkers(worker));
        await run.Execute(() => default, TestContext.Current.CancellationToken);
        var every = run.TakeDraws().SelectMany(chunk => chunk.Values).Chunk(40 * 3).ToArray();
        var sketch = Sample(new SkewedTarget(), options).Sampled!.Sketch;
        Assert.Equal((5000, 16, 312), (every.Length, sketch.Stride, sketch.Count));
        Assert.Equal(every.Where((_, i) => (i + 1) % 16 == 0).SelectMany(draw => draw), sketch.Values);
    }

    [Theory, MemberData(nameof(Names))]
    public async Task Kernels_allocate_nothing_per_iteration(string name)
    {
        var start = Sample(ModelFor(name), Runs[name] with { UntilEss = null, Iterations = 1 });
        var (plan, worker) = (start.Plan!, WorkerOf(ModelFor(name)));
        var posterior = Posterior.InPlace(plan, worker.Target, TestContext.Current.CancellationToken);
        var state = start.Sampled!.States[0];
        var kernel = new KernelContext(plan, posterior, 0, state.Count).NewKernel();
        var cellSums = new CellSums(plan, state.Count, importance: false);

        // A kernel that allocates does so in every stretch. Buffers grow in the first, and the runtime may add to any one.
        const int Stretch = 300;
        var allocated = new long[4];
        for (var t = 0; t < Stretch * allocated.Length; t++)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            await kernel.Step(state, t, cellSums);
            allocated[t / Stretch] += GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Assert.Contains(0, allocated);
    }

    static string Text(Checkpoint run) => Encoding.UTF8.GetString(CoreJson.ToBytes(run with
    {
        // A state's scratch rows, and the order of the largest weights, depend on who did the work.
        Sampled = run.Sampled! with { States = [], LargestWeights = [.. run.Sampled.LargestWeights.Order()] },
    }));

    /// <summary>
    /// Workers that change their pace at random, forget their caches, and lose the candidates on the way as a network does.
    /// </summary>
    sealed class Erratic(Func<Worker> create, Random random) : IWorkers
    {
        readonly Worker[] chains = [create(), create()];
        readonly Worker evaluator = create();

        public int Slots => random.Next(1, 40);

        public double SecondsPerEvaluation { get; private set; } = double.NaN;

        public double SecondsPerMessage => 1e-4;

        public async Task<Outcome> Do(Work work, CancellationToken cancellation)
        {
            SecondsPerEvaluation = Math.Pow(10, -1 - 6 * random.NextDouble());
            var outcome = await (work is AdvanceWork ? chains[random.Next(2)] : evaluator).Do(work, this, cancellation);
            if (outcome is Weighed { Points: null } weighed && random.Next(2) == 0)
                return new Weighed(weighed.Effort, weighed.First, weighed.LogWeights);
            return outcome;
        }
    }

    /// <summary>Two slots for a quick model. A block that is asked for again, with no lead-in, guessed wrong.</summary>
    sealed class Guessing(Worker worker) : IWorkers
    {
        readonly HashSet<long> guessed = [];

        public int Guesses => guessed.Count;

        public int WrongGuesses { get; private set; }

        public int Slots => 2;

        public double SecondsPerEvaluation => 1e-6;

        public double SecondsPerMessage => 2e-5;

        public async Task<Outcome> Do(Work work, CancellationToken cancellation)
        {
            if (work is AdvanceWork { LeadIn: > 0 } guess)
                guessed.Add(guess.From);
            else if (work is AdvanceWork block && guessed.Contains(block.From))
                WrongGuesses++;
            return await worker.Do(work, this, cancellation);
        }
    }

    sealed class WithDerived(bool isShown = true) : IModel
    {
        readonly SkewedTarget target = new();

        public IReadOnlyList<Parameter> Parameters => target.Parameters;

        public IReadOnlyList<string> Derived => isShown ? ["log b"] : [];

        public Real LogDensity(ReadOnlySpan<Real> p) => target.LogDensity(p);

        public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => derived[0] = Real.Log(p[1]);
    }
}
