using System.Text;

namespace ActorMcmc.Coordinator.Tests;

/// <summary>A stop or a kill loses no finished evaluation, and changes no count and no draw.</summary>
public class FinishedWorkTests : WithFolder
{
    static readonly SamplerOptions Given = new()
    {
        Seed = 1,
        ModelCost = ModelCost.Costly,
        Proposal = "gaussian:mean=0,sd=2",
        Chains = 6,
        Tries = 20,
        Warmup = 3,
        Iterations = 6,
    };

    static readonly Dictionary<string, SamplerOptions> Runs = new()
    {
        ["own sets"] = Given with { Sampler = "imtm" },
        ["first evidence"] = Given with { Sampler = "imtm2" },
        ["shared"] = Given with { Sampler = "gms", Recycling = "shared" },
        ["block"] = Given with { Sampler = "imtm2", Recycling = "block", GroupSize = 3 },
        ["split group"] = Given with { Sampler = "gms", Recycling = "shared-accept", Chains = 1100 },
        ["stopping rule"] = Given with { Sampler = "imtm", Tries = 1, Iterations = null, UntilEss = 400 },
    };

    public static TheoryData<string> Names => [.. Runs.Keys];

    [Theory, MemberData(nameof(Names))]
    [Trait("Category", "Full")]
    public void A_costly_run_that_is_killed_again_and_again_repeats_nothing(string name) => AssertKillsCostNothing(Runs[name]);

    [Theory, InlineData(ModelCost.Cheap), InlineData(ModelCost.Costly)]
    public void A_warm_up_that_is_killed_in_mid_batch_repeats_nothing(string cost) =>
        AssertKillsCostNothing(new() { Seed = 1, ModelCost = cost, WarmupEvaluations = 1000, Iterations = 2 });

    [Theory, InlineData("own sets"), InlineData("first evidence"), InlineData("shared"), InlineData("block")]
    [InlineData("split group")]
    public void Whole_points_give_the_draws_and_sums_of_candidates_drawn_in_place(string name)
    {
        using var workers = new SimulatedWorkers(new CountingModel(), 5);
        using var worker = new Worker(Target.Of(new CountingModel()));
        var sent = workers.Sample(Runs[name]).Sampled!;
        var inPlace = InlineWorkers.Sample(Runs[name] with { ModelCost = ModelCost.Cheap }, worker, null, Cancellation).Sampled!;
        Assert.Equal(inPlace.Sketch.Values, sent.Sketch.Values);
        Assert.Equal(inPlace.Batches, sent.Batches);
    }

    [Theory, InlineData(ModelCost.Cheap), InlineData(ModelCost.Costly)]
    public async Task A_stop_keeps_the_evaluation_that_is_under_way(string cost)
    {
        const int CallsPerStretch = 70;
        var options = cost == ModelCost.Costly ? Runs["first evidence"] : new() { Seed = 1, Iterations = 1 };
        var model = new CountingModel();
        for (var stretch = 1; stretch <= 4; stretch++)
        {
            using var stop = new CancellationTokenSource();
            model.Evaluating = () =>
            {
                // Slow enough for pieces of one point.
                Thread.Sleep(4);
                if (model.Finished.Count + 1 >= stretch * CallsPerStretch)
                    stop.Cancel();
            };
            var shared = Model.FromFactory(() => model);
            var stopping = stretch == 1
                ? Mcmc.SampleAsync(shared, options, new() { Threads = 1, Output = In("run") }, stop.Token)
                : Mcmc.ResumeAsync(In("run"), new() { Threads = 1, Model = shared }, stop.Token);
            Assert.True(await Record.ExceptionAsync(() => stopping) is null or OperationCanceledException);

            using var reader = RunReader.Open(In("run"));
            Assert.Equal(stretch * CallsPerStretch, model.Finished.Count);
            Assert.Equal(model.Finished.Count, reader.Checkpoint.Effort.Evaluations);
        }
    }

    [Fact]
    public async Task Evaluations_are_committed_while_the_run_waits_for_a_slow_one()
    {
        using var release = new ManualResetEventSlim();
        var calls = 0;
        var model = new CountingModel();
        model.Evaluating = () =>
        {
            if (Interlocked.Increment(ref calls) == 2)
                release.Wait();
        };
        var running = Sample(Model.FromFactory(() => model), Runs["own sets"], new() { Threads = 1, Output = In("run") });
        try
        {
            Wait.Until("the first evaluation is committed", () => calls == 2 && StoredEvaluations() == 1);
        }
        finally
        {
            release.Set();
            await running;
        }

        long StoredEvaluations()
        {
            using var reader = RunReader.Open(In("run"));
            return reader.Checkpoint.Effort.Evaluations;
        }
    }

    [Fact]
    public void A_resumed_warm_up_gets_the_efforts_that_it_would_have_had()
    {
        double[] first = [0, 3, 1, 1], pending = [1, 0.5, 4, 2, 5, 0.5, -1], next = [0, 2, 6];
        var model = new CountingModel();
        var table = new EvaluationTable(null);
        AssertEffort(3, [3], Ask(table, model, first));

        Assert.Null(Ask(table, model, pending, seconds: 3));
        Assert.Equal(6, table.Effort.Evaluations);
        table = new(table.ToStored());

        AssertEffort(3, [3], Ask(table, model, first));
        AssertEffort(5, [4, 5], Ask(table, model, pending));
        AssertEffort(1, [6], Ask(table, model, next));
        AssertEffort(9, [3, 4, 5, 6], table.Effort);
        Assert.Equal(9, model.Finished.Count);

        static void AssertEffort(long evaluations, double[] undefined, Effort? effort) =>
            Assert.Equal((evaluations, undefined.Length, undefined[0]), (effort?.Evaluations, effort?.NaNs, effort?.NaNPoint[0]));
    }

    [Fact]
    public void A_full_table_answers_and_counts_but_keeps_no_more()
    {
        var model = new CountingModel();
        var table = new EvaluationTable(null, maxNumbers: 70);
        Ask(table, model, [0, 1, 2]);
        Assert.Equal(2, Ask(table, model, [0, -1, -1, -2])?.Evaluations);
        Assert.Equal(5, table.Effort.Evaluations);
        Assert.Equal(3, table.ToStored().Points.Sum(points => points.Inputs.Count));
    }

    [Fact]
    public void A_stopped_warm_up_holds_its_best_point_over_a_resume()
    {
        var model = new CountingModel();
        var options = new SamplerOptions { Seed = 1, ModelCost = ModelCost.Costly };
        using var workers = new SimulatedWorkers(model, 2);
        var stopped = workers.Sample(options, seconds: 5);
        var defined = model.Finished.Where(point => point.A <= CountingModel.UndefinedAbove);
        var (a, b) = defined.MinBy(point => double.Hypot(point.A, point.B));
        var status = workers.NewRun(options, stopped).Progress.WarmUp!;
        Assert.Equal([a, b], status.BestPoint);
        Assert.Equal(-(a * a + b * b) / 2, status.BestLogDensity);
    }

    [Fact]
    public void A_new_run_of_a_program_is_costly_and_a_stored_run_keeps_its_cost()
    {
        using var program = new SimulatedWorkers(new CountingModel().AsProgram(), 1);
        using var csharp = new SimulatedWorkers(new CountingModel(), 1);
        var options = new SamplerOptions { Seed = 1 };
        var begun = program.NewRun(options).Snapshot().Checkpoint;
        Assert.Equal(ModelCost.Costly, begun.Options.ModelCost);
        Assert.Equal(ModelCost.Costly, CostOf(program.NewRun(options, begun)));
        Assert.Equal(ModelCost.Cheap, CostOf(program.NewRun(options, begun with { Options = options })));
        Assert.Equal(ModelCost.Cheap, CostOf(csharp.NewRun(options)));

        static string CostOf(Run run) => run.Snapshot().Checkpoint.Options.ModelCost;
    }

    // Each point takes its own time, so pieces finish out of order.
    static void AssertKillsCostNothing(SamplerOptions options)
    {
        var random = new Random(1);
        var unbroken = new CountingModel();
        using var whole = new SimulatedWorkers(unbroken.AsProgram(), 1);
        var expected = whole.Sample(options);

        var model = new CountingModel();
        Checkpoint? saved = null;
        var kills = 0;
        for (; saved?.Ending is null or Ending.None; kills++)
        {
            using var workers = new SimulatedWorkers(model.AsProgram(), 3) { SecondsFor = n => n * (0.1 + random.NextDouble()) };
            var before = model.Finished.Count;
            saved = workers.Sample(options, saved, seconds: 6);
            Assert.True(model.Finished.Count > before || saved.Ending != Ending.None);
            Assert.Equal(model.Finished.Count, saved.Effort.Evaluations);
        }
        Assert.True(kills > 3);
        Assert.Equal(unbroken.Finished.Order(), model.Finished.Order());
        Assert.Equal(Text(expected), Text(saved));
    }

    // The order of the largest weights depends on the blocks.
    static string Text(Checkpoint run) => Encoding.UTF8.GetString(CoreJson.ToBytes(run with
    {
        Sampled = run.Sampled! with { States = [], LargestWeights = [.. run.Sampled.LargestWeights.Order()] },
    }));

    // Asks for points on the first axis, at a second each. Null if they take longer than the time given.
    static Effort? Ask(EvaluationTable table, CountingModel model, double[] points, double seconds = double.PositiveInfinity)
    {
        using var workers = new SimulatedWorkers(model, 1);
        var inputs = new Rows(2, points.Length);
        var outputs = new Rows(1);
        points.CopyTo(inputs[0]);
        Effort? effort = null;
        if (workers.Drive(async () => effort = await table.Evaluate(new(), inputs, 2, outputs, workers.NewEvaluator()), seconds))
        {
            var expected = points.Select(a => a > CountingModel.UndefinedAbove ? double.NegativeInfinity : -a * a / 2);
            Assert.Equal(expected, outputs[0].ToArray());
        }
        return effort;
    }
}
