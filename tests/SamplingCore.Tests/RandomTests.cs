using MathNet.Numerics.Distributions;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class RandomTests
{
    // The known answers that Random123 publishes for Philox4x32-10.
    [Theory]
    [InlineData(0u, 0u, 0u, 0u, 0ul, "6627e8d5 e169c58d bc57ac4c 9b00dbd8")]
    [InlineData(~0u, ~0u, ~0u, ~0u, ~0ul, "408f276d 41c83b0e a20bc7c6 6d5451fd")]
    [InlineData(0x243f6a88u, 0x85a308d3u, 0x13198a2eu, 0x03707344u, 0x299f31d0a4093822ul, "d16cfe09 94fdcceb 5001e420 24126ea1")]
    public void Philox_gives_its_published_answers_in_every_lane(uint a, uint b, uint c, uint d, ulong key, string expected)
    {
        var words = Philox.Encrypt(new(a), new(b), new(c), new(d), key);
        for (var lane = 0; lane < Real.Lanes; lane++)
        {
            ulong[] found = [words.A[lane], words.B[lane], words.C[lane], words.D[lane]];
            Assert.Equal(expected, string.Join(' ', found.Select(word => $"{(uint)word:x8}")));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(8)]
    [InlineData(30)]
    public void Draws_follow_the_Gaussian_or_Student_law_and_know_their_density(int degrees)
    {
        var points = new Rows(2, 100_000);
        new Proposal([new(1, [3], new(1, [2]), degrees)]).Draw(new(0), 0, points, 0, points.Lanes(1));
        IContinuousDistribution truth = degrees == 0 ? new Normal(3, 2) : new StudentT(3, 2, degrees);
        var levels = points[0].ToArray().Order().Select(truth.CumulativeDistribution);

        // Math.Max passes a NaN on, where LINQ's Max would skip it.
        var distance = levels.Select((level, rank) => Math.Abs(level - (rank + 0.5) / points.Count)).Aggregate(Math.Max);
        Assert.InRange(distance * Math.Sqrt(points.Count), 0, 2.2); // Kolmogorov's law exceeds this once in 8,000
        for (var i = 0; i < 100; i++)
            Close(truth.DensityLn(points[0, i]), points[1, i], 1e-11);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(11)]
    public void A_warped_mixture_weighs_its_own_draws_correctly(int count)
    {
        var components = Enumerable.Range(0, count).Select(k => new Component(
            Weight: (k + 1) * 2.0 / count / (count + 1),
            Mean: [k % 3 - 1, 0.2 * k, 0],
            Factor: new(3, [1, 0.5, 1 + 0.1 * k, -0.3, 0.2, 1]),
            Degrees: k % 2 * 5 + 2));
        var proposal = new Proposal([.. components], [new(0, 0.5, 0.8, 0.25, -0.12), new(2, 0, 1.5, 0, 0.5)]);
        var points = new Rows(5, 200_000);
        proposal.Draw(new(1), 5, points, 0, points.Lanes(3));
        proposal.LogDensity(points, 0, points.Lanes(4));
        for (var i = 0; i < 1000; i++)
            Close(points[3, i], points[4, i], 1e-9);
        double LogTarget(int i) => Enumerable.Range(0, 3).Sum(d => Normal.PDFLn(0.3, 1, points[d, i]));
        Agrees(1, MeanOf(Enumerable.Range(0, points.Count).Select(i => Math.Exp(LogTarget(i) - points[3, i]))), "mean weight");
    }

    [Fact]
    public void Weights_match_a_scalar_loop_at_every_length()
    {
        var random = new Random(2);
        var weights = new Weights(256);
        double RandomLog(int i) => i > 0 && random.Next(4) == 0 ? double.NegativeInfinity : -5000 + 6 * random.NextDouble();
        for (var length = 256; length >= 1; length--)
        {
            var logs = Enumerable.Range(0, length).Select(RandomLog).ToArray();
            var plain = Array.ConvertAll(logs, log => Math.Exp(log + 5000));
            weights.Set(logs);
            Assert.Equal(Math.Log(plain.Sum()) - 5000, weights.LogSum, 1e-10);
            Assert.Equal(plain.Sum() * plain.Sum() / plain.Sum(w => w * w), weights.Ess, 1e-8);
            var picks = new int[1000];
            weights.PickEvenly(0.5, picks);
            Assert.Equal(Enumerable.Range(0, 1000).Select(i => weights.Pick((i + 0.5) / 1000)), picks);
            for (var i = 0; i < length; i++)
                Close(1000 * plain[i] / plain.Sum(), picks.Count(pick => pick == i), plain[i] > 0 ? 1 : 0);
            Assert.True(plain[weights.Pick(1 - 1e-17)] > 0);
        }
    }

    [Fact]
    public void Leaving_out_a_dominant_weight_does_not_cancel() =>
        Assert.Equal(3, new Weights(4).Set([-50, 0, -50, -50]).SumWithout(1) / Math.Exp(-50), 1e-12);
}
