using MathNet.Numerics.Distributions;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Sets whose candidates are drawn together: Sobol nets, and users' designs.</summary>
public class SetsTests
{
    const int Net = 1024, Rounds = 12;

    static readonly SamplerOptions Sobol = new() { Sampler = "imtm2", Sets = "sobol" };

    static Known Correlated => HardTargets.Gaussian([3, -20, 0.5], [1, 5, 0.1], 0.9);

    // From scipy.stats.qmc.Sobol(128, scramble=False): the points 5, 100 and 1,000, in 1,024ths.
    [Theory]
    [InlineData(0, 896, 424, 225)]
    [InlineData(1, 896, 264, 99)]
    [InlineData(2, 128, 792, 531)]
    [InlineData(11, 896, 696, 261)]
    [InlineData(60, 640, 504, 457)]
    [InlineData(127, 128, 472, 557)]
    public void The_plain_sequence_is_Joe_and_Kuos(int dimension, uint fifth, uint hundredth, uint thousandth)
    {
        var reversed = new uint[Net];
        SobolDirections.Fill(dimension, 0, reversed);
        Assert.Equal([fifth, hundredth, thousandth], new[] { reversed[5], reversed[100], reversed[1000] }.Select(TenDigits));

        static uint TenDigits(uint bits) => (uint)Enumerable.Range(0, 10).Sum(bit => ((bits >> bit) & 1) << (9 - bit));
    }

    [Fact]
    public void A_scrambled_set_has_one_point_in_each_slice_and_in_each_box_of_its_first_plane()
    {
        var uniforms = Uniforms(first: 7 * Net, Net, SobolDirections.Dimensions);
        for (var row = 0; row < uniforms.Height; row++)
            Assert.Equal(Enumerable.Range(0, Net), uniforms[row].ToArray().Select(u => (int)(u * Net)).Order());
        for (var across = 1; across <= Net; across *= 2)
        {
            var boxes = Enumerable.Range(0, Net)
                .Select(i => ((int)(uniforms[0, i] * across), (int)(uniforms[1, i] * (Net / across))));
            Assert.Equal(Net, boxes.Distinct().Count());
        }
    }

    [Fact]
    public void Any_piece_of_a_set_comes_out_the_same_also_past_the_table()
    {
        var height = SobolDirections.Dimensions + 2;
        var whole = Uniforms(first: 0, 2 * Net, height);
        var piece = Uniforms(first: Net - 37, 101, height);
        for (var row = 0; row < height; row++)
            Identical(whole[row].Slice(Net - 37, 101).ToArray(), piece[row].ToArray());
    }

    [Fact]
    public void Quantile_functions_match_an_independent_library()
    {
        double[] levels = [1e-15, 1e-9, 1e-4, 0.01, 0.3, 0.6, 0.999, 1 - 1e-7];
        var normals = new Real[1];
        foreach (var level in levels)
        {
            NormalQuantile.Of([level], normals);
            Close(Normal.InvCDF(0, 1, level), normals[0][0], 1e-8);

            // The library takes a chi-square under 1e-15 for 0, which the lowest levels are on 1 degree.
            foreach (var degrees in level < 1e-4 ? [4, 7, 30] : (int[])[1, 4, 7, 30])
            {
                var logStretch = StudentStretch.Of(degrees).LogAt(Math.Log(level / (1 - level)));
                Close(level, ChiSquared.CDF(degrees, degrees * Math.Exp(-2 * logStretch)), 1e-6 * level);
            }
        }
    }

    [Theory]
    [InlineData("imtm2", "independent", 4)]
    [InlineData("imtm2", "shared", 3)]
    [InlineData("imtm2", "block", 4)]
    [InlineData("gms", "shared-accept", 4)]
    [InlineData("is", "independent", 2)]
    [InlineData("auto", "independent", 4)]
    [Trait("Category", "Full")]
    public void Each_chain_is_exact_on_Sobol_sets(string sampler, string recycling, int tries)
    {
        var options = Sobol with { Sampler = sampler, Recycling = recycling, Tries = tries };
        var check = Invariance.OfStrategy(options, strategy: null, Rounds, TestContext.Current.CancellationToken);
        Assert.True(check.Holds, $"{check.Worst}");
    }

    [Fact]
    public void I_MTMs_plain_test_is_rejected_on_a_correlated_set()
    {
        const int Chains = 4096, Steps = 8;
        var (check, worker) = (new Invariance(), WorkerOf(new SkewedTarget()));
        var options = new SamplerOptions { Sampler = "imtm", Proposal = SkewedTarget.Independent, Tries = 2, Chains = Chains };
        for (var round = 0ul; round < 2 * Rounds; round++)
        {
            var plan = Planner.Draft(options with { Seed = round }, worker) with { Sets = SetUniforms.Sobol };
            check.Add(plan, worker, SkewedTarget.Draw(new(round), Chains), Steps);
        }
        Assert.True(check.Worst.Deviation > Invariance.Limit, $"{check.Worst}");
    }

    [Theory]
    [InlineData("imtm2")]
    [InlineData("gms")]
    [InlineData("is")]
    [InlineData("amis")]
    public void Every_sampler_that_takes_them_is_right(string sampler)
    {
        var run = Sample(Correlated, Sobol with { Sampler = sampler });
        Assert.Equal(SetUniforms.Sobol, run.Plan!.Sets);
        IsRight(Estimates.Of(run));
    }

    [Fact]
    public void They_serve_a_costly_run_too() => IsRight(Estimate(Correlated, Sobol with { ModelCost = "costly", Tries = 4 }));

    [Fact]
    public void The_default_run_takes_them_and_goes_on_until_its_quantiles_are_good_too()
    {
        var run = Sample(Correlated, new());
        var found = Estimates.Of(run);
        IsRight(found);
        Assert.Equal(SetUniforms.Sobol, run.Plan!.Sets);
        var candidates = run.Effort.Evaluations - run.WarmupEvaluations;
        Assert.All(found.Quantities, q => Assert.InRange(q.Ess, 10.0 * candidates, double.MaxValue));
        Assert.All(found.Quantities, q => Assert.InRange(q.BulkEss, 4000, candidates));
        Assert.Null(Sample(Correlated, new() { Sets = "random", Iterations = 1 }).Plan!.Sets);
    }

    [Theory]
    [InlineData("imtm", null, "imtm's test needs independent tries")]
    [InlineData("iensemble", null, "Use one of auto, imtm2, gms, is")]
    [InlineData("mtm", null, "candidates depend on the chain's state")]
    [InlineData("imtm2", "recycled", "The recycled estimator needs independent tries")]
    public void What_would_not_be_exact_is_refused(string sampler, string? estimator, string message)
    {
        var options = Sobol with { Sampler = sampler, Estimator = estimator };
        Assert.Contains(message, Assert.Throws<InputException>(() => Sample(Correlated, options)).Message);
    }

    [Theory]
    [InlineData(1.5, "points[0, 0] is 1.5")]
    [InlineData(double.NaN, "unset or NaN")]
    public void A_design_that_leaves_the_unit_cube_is_named(double number, string message)
    {
        var options = Sobol with { Sets = "model", Proposal = "gaussian" };
        Assert.Contains(message, Assert.Throws<RunException>(() => Sample(new WithConstantSets(number), options)).Message);
    }

    static Rows Uniforms(long first, int count, int height)
    {
        var uniforms = new Rows(height, count);
        new SobolUniforms(Net).Fill(new(3), first, uniforms);
        return uniforms;
    }

    static void IsRight(Estimates found)
    {
        Assert.Empty(found.Warnings);
        Assert.Equal(Correlated.Means.Length, found.Quantities.Length);
        foreach (var (d, q) in found.Quantities.Index())
        {
            Agrees(Correlated.Means[d], (q.Mean, q.Mcse), $"mean of {q.Name}");
            Agrees(Correlated.Sds[d], (q.Sd, q.SdError), $"sd of {q.Name}");
            Agrees(Correlated.Means[d], (q.Quantiles[1], q.QuantileErrors[1]), $"median of {q.Name}");
        }
        Agrees(Correlated.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    sealed class WithConstantSets(double number) : IModel, ISetDesign
    {
        public IReadOnlyList<Parameter> Parameters => [new("x")];

        public Real LogDensity(ReadOnlySpan<Real> p) => -p[0] * p[0];

        public void Draw(double[,] points, Func<double> uniform) => points[0, 0] = number;
    }
}
