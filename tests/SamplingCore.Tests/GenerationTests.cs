using System.Text.Json;

namespace ActorMcmc.SamplingCore.Tests;

public sealed class GenerationTests
{
    [Fact]
    public void A_draws_random_numbers_depend_on_its_seed_chain_and_iteration_alone()
    {
        static long[] Numbers(Random random) => [.. Enumerable.Range(0, 40).Select(_ => random.NextInt64())];

        Assert.Equal(Numbers(new DrawRandom(1, 2, 3)), Numbers(new DrawRandom(1, 2, 3)));
        DrawRandom[] neighbours = [new(1, 2, 3), new(2, 2, 3), new(1, 3, 3), new(1, 2, 4), new(1, 3, 2)];
        Assert.Distinct(neighbours.SelectMany(Numbers));
    }

    // The base class's own generator has a random seed, so any member that used it would differ.
    [Fact]
    public void Every_member_of_the_generator_is_repeatable_and_in_its_range()
    {
        Assert.Equal(AllMembers(), AllMembers());
        var random = new DrawRandom(1, 0, 1);
        Assert.Equal([-2, -1, 0], Enumerable.Range(0, 100).Select(_ => random.Next(-2, 1)).Distinct().Order());
        Assert.Equal(5, random.Next(5, 5));
        Assert.Throws<ArgumentOutOfRangeException>(() => random.Next(-1));

        const int Count = 100_000;
        double[] uniforms = [.. Enumerable.Range(0, Count).Select(_ => random.NextDouble())];
        Assert.All(uniforms, uniform => Assert.True(uniform is > 0 and < 1));
        Assert.Equal(0.5, uniforms.Average(), tolerance: 4 / Math.Sqrt(12.0 * Count));

        static object[] AllMembers()
        {
            var random = new DrawRandom(1, 0, 1);
            var bytes = new byte[9];
            random.NextBytes(bytes);
            random.Shuffle(bytes);
            return
            [
                bytes, random.Next(), random.Next(1000), random.Next(int.MinValue, int.MaxValue), random.NextSingle(),
                random.NextInt64(1L << 40), random.NextInt64(long.MinValue, long.MaxValue), random.GetItems([1, 2, 3, 4], 20),
            ];
        }
    }

    [Fact]
    public void Names_are_stored_in_short_and_read_back_exactly()
    {
        string[] odd = ["a", "b[01]", "b[02]", "c[1]", "c[3]", "d[", "[1]", "[2]", "e[99999999999]", "f[2147483647]", "g[1:3]"];
        var columnMajor = Enumerable.Range(0, 30_000).Select(i => $"S[{i % 10_000 + 1},{i / 10_000 + 1}]");
        var rowMajor = Enumerable.Range(0, 30_000).Select(i => $"T[{i / 10_000 + 1},{i % 10_000 + 1}]");
        string[] names = [.. odd, .. columnMajor, .. rowMajor];

        var json = JsonSerializer.Serialize(new Outline(new(names), Deferred: 0), CoreJson.Default.Outline);

        Assert.InRange(json.Length, 1, 400);
        Assert.Equal(names, JsonSerializer.Deserialize(json, CoreJson.Default.Outline).Generated);
    }
}
