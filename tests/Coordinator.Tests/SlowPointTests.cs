namespace ActorMcmc.Coordinator.Tests;

/// <summary>Models that hang, in one process.</summary>
public sealed class SlowPointTests : WithFolder
{
    const double Trap = 7.25;

    [Theory]
    [InlineData("scalar", "(a = 7.25)")]
    [InlineData("vector", "one of (a = 1), (a = 7.25)")]
    [InlineData("filter", "(a = 7.25)")]
    public async Task A_call_is_named_once_it_is_slow_and_fails_once_it_passes_the_timeout(string kind, string point)
    {
        using var trap = new Trapped();
        object model = kind switch
        {
            "scalar" => new ScalarTrap(trap),
            "vector" => new VectorTrap(trap),
            _ => new FilterTrap(trap),
        };
        using var worker = new Worker(Target.Of(model));
        var query = kind == "filter" ? Planner.Draft(new() { Seed = 1 }, worker).Query : new();
        var watch = new CallWatch("run", node: null, timeout: 10);
        var (stalls, failures) = (Stalls.None, new List<Answer>());
        watch.Changed += now => stalls = now;
        watch.TimedOut += failures.Add;

        Evaluate(0, 1);
        var evaluating = ComputeThreads.Run(() => Evaluate(1, Trap));
        trap.AwaitVictim();
        LookFor(seconds: 2);
        Assert.Empty(stalls.Tickets);
        LookFor(seconds: 7);
        Assert.Equal((5, point, 0), (Assert.Single(stalls.Tickets), stalls.Slowest[0].Point, failures.Count));
        LookFor(seconds: 20);
        Assert.Contains($"at {point} within its timeout of 10 s", Assert.Single(failures).Error.Message);

        trap.Open();
        await evaluating;
        LookFor(seconds: 1);
        Assert.Empty(stalls.Tickets);

        void Evaluate(params double[] values)
        {
            var inputs = new Rows(2, values.Length);
            values.CopyTo(inputs[0]);
            worker.Target.Evaluate(query, inputs, new(worker.Target.Shape.Outputs(query)), Cancellation);
        }

        void LookFor(int seconds)
        {
            for (var look = 0; look < seconds / CallWatch.Interval.TotalSeconds; look++)
                watch.Look([(worker.Target, 5)]);
        }
    }

    [Fact]
    public async Task A_run_that_passed_its_timeout_has_freed_its_thread_and_resumes_to_the_same_draws()
    {
        using var trap = new Trapped();
        var calls = 0;
        var model = Model.FromScalarDensity([new("a")], p => trap.Catch(Interlocked.Increment(ref calls) == 200, -p[0] * p[0]));
        var host = new RunOptions { Output = In("run"), Threads = 1, Timeout = TimeSpan.FromSeconds(0.3) };

        var error = await Assert.ThrowsAsync<RunException>(() => Sample(model, Walk, host));

        Assert.Matches(@"no answer at \(a = \S+\) within its timeout of 0.3 s", error.Message);
        Wait.Until("the thread is free", () => trap.Victims == 0);
        var resumed = await Resume(In("run"), new() { Model = model, Timeout = TimeSpan.FromHours(1) });
        Assert.Equal((await Sample(model, Walk)).DrawsSha256, resumed.DrawsSha256);
        Assert.Contains("above zero", await Refusal(() => Sample(model, Walk, new() { Timeout = TimeSpan.Zero })));
    }

    sealed class Trapped : IDisposable
    {
        readonly ManualResetEventSlim opened = new();
        int victims;

        public int Victims => victims;

        public double Catch(bool isCaught, double result)
        {
            if (!isCaught)
                return result;
            Interlocked.Increment(ref victims);
            try
            {
                opened.Wait();
                return result;
            }
            finally
            {
                Interlocked.Decrement(ref victims);
            }
        }

        public Real Catch(Real values) => Catch(Enumerable.Range(0, Real.Lanes).Any(lane => values[lane] == Trap), 0);

        public void AwaitVictim() => Wait.Until("a call is caught", () => victims > 0);

        public void Open() => opened.Set();

        public void Dispose() => opened.Dispose();
    }

    sealed class ScalarTrap(Trapped trap) : IScalarModel
    {
        public IReadOnlyList<Parameter> Parameters => [new("a")];

        public double LogDensity(ReadOnlySpan<double> p) => trap.Catch(p[0] == Trap, 0);
    }

    sealed class VectorTrap(Trapped trap) : IModel
    {
        public IReadOnlyList<Parameter> Parameters => [new("a")];

        public Real LogDensity(ReadOnlySpan<Real> p) => trap.Catch(p[0]);
    }

    sealed class FilterTrap(Trapped trap) : IStateSpaceModel
    {
        public IReadOnlyList<Parameter> Parameters => [new("a", -10, 10)];

        public IReadOnlyList<string> States => ["x"];

        public int Steps => 1;

        public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
            state[0] = noise.Normal();

        public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) => trap.Catch(p[0]);
    }
}
