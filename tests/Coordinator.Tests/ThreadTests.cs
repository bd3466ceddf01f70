using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator.Tests;

public class ThreadTests : WithFolder
{
    static readonly int[] Threads = [1, 2, 5];

    [Theory, MemberData(nameof(SamplerCases.Names), MemberType = typeof(SamplerCases))]
    public async Task One_two_and_five_threads_give_one_result(string name)
    {
        var (model, options) = SamplerCases.Get(name, Folder);
        var results = new List<(string Hash, long, double, double)>();
        foreach (var threads in Threads)
        {
            var summary = await Sample(model, options, new() { Threads = threads });

            // NaN equals itself here, so agreement alone would not show it.
            Assert.All(summary.Parameters, parameter => Assert.True(double.IsFinite(parameter.Mean)));
            results.Add((summary.DrawsSha256, summary.Evaluations, summary.MoveRate, summary.LogEvidence));
        }
        Assert.Equal(64, Assert.Single(results.Distinct()).Hash.Length);
    }

    // Two chains are one group, so more than one instance is at work only if its points went to the evaluators.
    [Theory]
    [InlineData("mtm", "walk:sd=1")]
    [InlineData("ensemble", "walk:sd=1")]
    [InlineData("imtm", "gaussian:mean=0,sd=2")]
    [Trait("Category", "Full")]
    public async Task A_slow_model_is_spread_over_the_evaluators_and_draws_what_a_quick_one_does(string sampler, string proposal)
    {
        var options = Walk with { Sampler = sampler, Proposal = proposal, Chains = 2, Tries = 4, Warmup = 0, Iterations = 20 };
        var quick = await Sample(Model.FromScalarDensity([new("a")], p => -p[0] * p[0]), options, new() { Threads = 1 });
        foreach (var threads in Threads)
        {
            var instances = new ConcurrentBag<Slow>();
            var model = Model.FromFactory(() =>
            {
                var instance = new Slow();
                instances.Add(instance);
                return instance;
            });
            Assert.Equal(quick.DrawsSha256, (await Sample(model, options, new() { Threads = threads })).DrawsSha256);
            Assert.InRange(instances.Count(instance => instance.Calls > 5), Math.Min(2, threads), threads);
            Wait.Until("every instance is disposed of", () => instances.All(instance => instance.IsDisposed));
        }
    }

    sealed class Slow : IScalarModel, IDisposable
    {
        public int Calls { get; private set; }

        public bool IsDisposed { get; private set; }

        public IReadOnlyList<Parameter> Parameters => [new("a")];

        public double LogDensity(ReadOnlySpan<double> p)
        {
            Calls++;
            Thread.Sleep(1);
            return -p[0] * p[0];
        }

        public void Dispose() => IsDisposed = true;
    }
}
