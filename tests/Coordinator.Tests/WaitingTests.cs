namespace ActorMcmc.Coordinator.Tests;

/// <summary>
/// A costly run keeps evaluations in flight, by rules that change no draw and repeat no point. The clock is simulated.
/// </summary>
public class WaitingTests
{
    const int Threads = 96, Iterations = 300;

    static readonly SamplerOptions Costly = new() { Seed = 1, ModelCost = ModelCost.Costly };

    [Fact]
    public void A_whole_default_run_keeps_many_threads_busy_and_gives_the_draws_of_one()
    {
        using var many = new SimulatedWorkers(new Line(), Threads);
        using var worker = new Worker(Target.Of(new Line()));
        var run = many.Sample(Costly);
        var alone = InlineWorkers.Sample(Costly, worker, cancellation: TestContext.Current.CancellationToken);

        Assert.InRange(run.Effort.Evaluations / many.Now / Threads, 0.85, 1);
        Assert.Equal(run.Effort.Evaluations, many.Calls.Sum(call => call.Work.Cost));
        Assert.Equal((alone.Effort.Evaluations, alone.WarmupEvaluations), (run.Effort.Evaluations, run.WarmupEvaluations));
        Assert.Equal(alone.Sampled.Sketch.Values, run.Sampled.Sketch.Values);
    }

    [Fact]
    public async Task Candidates_that_are_weighed_during_the_checks_are_those_that_sampling_would_have_drawn()
    {
        using var worker = new Worker(Target.Of(new Line()));
        var cancellation = TestContext.Current.CancellationToken;
        var run = InlineWorkers.Sample(Costly with { Iterations = Iterations }, worker, cancellation: cancellation);
        var count = (int)((run.Plan.Warmup + Iterations) * run.Plan.CandidatesPerCycle);
        var candidates = (Weighed)await new InlineWorkers(worker).Do(new WeighWork(run.Plan, First: 0, count), cancellation);

        var logWeights = candidates.LogWeights[(int)(run.Plan.Warmup * run.Plan.CandidatesPerCycle)..];
        Assert.Equal(Math.Log(logWeights.Average(Math.Exp)), Estimates.Of(run).LogEvidence, 1e-12);
        Assert.Equal(logWeights.Length, run.Effort.Evaluations - run.WarmupEvaluations);
    }

    [Theory, InlineData(false), InlineData(true), Trait("Category", "Full")]
    public void Kills_among_overlapping_batches_repeat_nothing(bool hasResiduals)
    {
        var random = new Random(1);
        var unbroken = hasResiduals ? new LineOfResiduals() : new Line();
        var model = hasResiduals ? new LineOfResiduals() : new Line();
        var options = Costly with { UntilEss = 1000 };
        using var whole = new SimulatedWorkers(unbroken, 1);
        var expected = whole.Sample(options);

        Checkpoint saved = null;
        while (saved?.Ending is null or Ending.None)
        {
            using var workers = new SimulatedWorkers(model, 30) { SecondsFor = n => n * (0.1 + random.NextDouble()) };
            saved = workers.Sample(options, saved, seconds: 7);
            Assert.Equal(model.Calls, saved.Effort.Evaluations);
        }
        Assert.Equal(unbroken.Calls, model.Calls);
        Assert.Equal(expected.Sampled.Sketch.Values, saved.Sampled.Sketch.Values);
    }

    [Theory, InlineData(0, true), InlineData(30, false)]
    public async Task The_summary_says_when_cheap_would_serve(int milliseconds, bool isSaid)
    {
        var model = Model.FromFactory(() => new Line { Milliseconds = milliseconds });
        var options = Costly with { MaxEvaluations = 2000 };
        var summary = await Mcmc.SampleAsync(model, options, new() { Threads = Threads }, TestContext.Current.CancellationToken);
        Assert.Equal(isSaid, summary.Notes.Any(note => note.Contains("cheap would serve", StringComparison.Ordinal)));
        Assert.Equal(double.NaN, summary.ProgramCpuSeconds);
    }

    class Line : IScalarModel
    {
        public int Milliseconds { get; init; }

        public long Calls { get; private set; }

        public IReadOnlyList<Parameter> Parameters => [new("a"), new("b"), new("c")];

        public double LogDensity(ReadOnlySpan<double> p)
        {
            Span<double> residuals = stackalloc double[3];
            return SumOfSquares.LogDensity(Residuals(p, residuals), residuals);
        }

        public double Residuals(ReadOnlySpan<double> p, Span<double> residuals)
        {
            Calls++;
            if (Milliseconds > 0)
                Thread.Sleep(Milliseconds);
            (residuals[0], residuals[1], residuals[2]) = (p[0] - 1, p[1] - p[0], 2 * p[2] - p[1]);
            return 0;
        }
    }

    sealed class LineOfResiduals : Line, IScalarResidualModel
    {
        public int ResidualCount => 3;

        double IScalarModel.LogDensity(ReadOnlySpan<double> p) => LogDensity(p);
    }
}
