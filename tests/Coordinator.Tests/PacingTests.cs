namespace ActorMcmc.Coordinator.Tests;

/// <summary>How batches and candidates are cut and spread, by counts under a simulated clock.</summary>
public class PacingTests
{
    const double OnThisMachine = 3e-5, OnACluster = 2e-3;

    static readonly SamplerOptions Costly = new()
    {
        Seed = 1,
        ModelCost = ModelCost.Costly,
        Sampler = "imtm",
        Proposal = "gaussian:mean=0,sd=1.5",
        Chains = 8,
        Tries = 4,
    };

    [Theory, InlineData(128, false, OnThisMachine), InlineData(256, false, OnACluster), InlineData(256, true, OnThisMachine)]
    public void Every_batch_that_fits_the_threads_takes_one_evaluation_time(int size, bool isProgram, double secondsPerMessage)
    {
        using var workers = new SimulatedWorkers(ModelOf(isProgram), 256, secondsPerMessage) { SecondsFor = n => 0.5 * n };
        EvaluateBatches(workers, batches: 5, size);
        Assert.Equal(5 * 0.5, workers.Now);
    }

    [Theory]
    [InlineData(1, false, OnThisMachine)]
    [InlineData(4, false, OnACluster)]
    [InlineData(4, true, OnThisMachine)]
    public void Sampling_fills_the_threads_up_to_each_look_and_no_further(int tries, bool isProgram, double secondsPerMessage)
    {
        using var workers = new SimulatedWorkers(ModelOf(isProgram), 256, secondsPerMessage);
        var run = workers.NewRun(Costly with { Tries = tries, UntilEss = 2000 });
        var looks = new SortedDictionary<long, double>();
        workers.Drive(() => run.Execute(NoteLook, CancellationToken.None));

        // Each stretch takes as many rounds as its candidates need, if every thread is busy in all but the last.
        var plan = run.Snapshot().Checkpoint.Plan!;
        var pieces = workers.Calls.Where(call => call.Work is WeighWork).ToList();
        var (address, time) = (0L, pieces[0].Start);
        Assert.True(looks.Count > 1);
        foreach (var (look, reached) in looks)
        {
            var end = (plan.Warmup + look) * plan.CandidatesPerCycle;
            Assert.Equal(Math.Ceiling((end - address) / 256.0), reached - time);
            Assert.Equal(end, pieces.Where(piece => piece.Start < reached).Sum(piece => piece.Work.Cost));
            address = end;
            time = reached;
        }

        ValueTask NoteLook()
        {
            if (run.Progress is { WarmUp: null } progress && progress.Iterations == progress.Goal)
                looks[progress.Goal] = workers.Now;
            return default;
        }
    }

    [Theory, InlineData(1, OnThisMachine), InlineData(2, OnThisMachine), InlineData(2, OnACluster)]
    public void A_fixed_cost_for_each_call_is_soon_paid_once_a_batch(int threads, double secondsPerMessage)
    {
        var noise = new Random(1);
        using var workers = new SimulatedWorkers(ModelOf(isProgram: true), threads, secondsPerMessage)
        {
            SecondsFor = points => 0.15 + 0.005 * noise.NextDouble() + 1e-5 * points,
        };
        EvaluateBatches(workers, batches: 20, size: 128);
        Assert.InRange(workers.Calls.Count, 20 * threads, 26 * threads);

        workers.Calls.Clear();
        workers.Sample(Costly with { Iterations = 160 });
        Assert.InRange(workers.Calls.Count, 1, 6 * threads);
    }

    [Fact]
    public void A_cheap_program_under_a_given_proposal_learns_its_costs_while_it_samples()
    {
        using var workers = new SimulatedWorkers(ModelOf(isProgram: true), 1) { SecondsFor = points => 0.005 + 3e-6 * points };
        workers.Sample(Costly with { ModelCost = ModelCost.Cheap, Recycling = "shared", Tries = 32, Iterations = 5000 });
        Assert.InRange(workers.Calls.Count, 1, 40);
    }

    [Fact]
    public void Calls_are_no_larger_than_their_fixed_cost_warrants()
    {
        using var workers = new SimulatedWorkers(ModelOf(isProgram: true), 2) { SecondsFor = points => 0.1 + 0.02 * points };
        workers.Sample(Costly with { Iterations = 200 });
        Assert.InRange(workers.Calls[workers.Calls.Count / 2].Work.Cost, 44, 45);
    }

    [Fact]
    public void A_program_that_is_slow_for_each_point_gets_small_pieces()
    {
        var noise = new Random(1);
        var calls = 0;
        using var workers = new SimulatedWorkers(ModelOf(isProgram: true), 2)
        {
            // Each thread's first call waits for the program to start.
            SecondsFor = points => (calls++ < 2 ? 5 : 0) + points * (0.1 + 0.02 * noise.NextDouble()),
        };
        EvaluateBatches(workers, batches: 10, size: 128);
        Assert.InRange(workers.Calls.Max(call => call.Work.Cost), 1, 8);
        Assert.InRange(workers.Calls.Average(call => call.Work.Cost), 1, 1.2);
    }

    [Theory]
    [InlineData(0.002, null, true)]
    [InlineData(0.0005, null, false)]
    [InlineData(0.002, ModelCost.Costly, false)]
    public void The_flag_is_suggested_for_a_slow_model_that_runs_as_cheap(double seconds, string? cost, bool isSuggested)
    {
        using var workers = new SimulatedWorkers(new CountingModel(), 2) { SecondsFor = points => seconds * points };
        var run = workers.NewRun(new() { Seed = 1, ModelCost = cost });
        workers.Drive(() => run.Execute(() => default, CancellationToken.None), seconds: 1.5);
        Assert.Equal(isSuggested, run.Progress.SuggestsCostly);
    }

    static object ModelOf(bool isProgram) => isProgram ? new CountingModel().AsProgram() : new CountingModel();

    static void EvaluateBatches(SimulatedWorkers workers, int batches, int size)
    {
        var evaluator = workers.NewEvaluator();
        for (var batch = 0; batch < batches; batch++)
            workers.Drive(() => evaluator.Evaluate(new(), new(2, size), 2, known: [], (_, _) => { }).AsTask());
    }
}
