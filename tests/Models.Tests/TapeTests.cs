using System.Runtime.InteropServices;
using System.Text;

namespace ActorMcmc.Models.Tests;

/// <summary>Runs store tapes, so the form that is written out here must always be read.</summary>
public sealed class TapeTests : Scratch
{
    const string Head = """
        {"operations": [{"name": "Multiply", "arity": 2}, {"name": "Log", "arity": 1}], "constants": 1, "outputs": 3}
        """;

    // The outputs, and then the entries 2 to 5: a b, its square, -0.5 times that, and log b.
    static readonly int[] Numbers = [4, 2, 5, 0, 0, 1, 0, 2, 2, 0, -1, 3, 1, 1];

    [Fact]
    public void A_tape_gives_its_density_its_gradient_and_its_other_values()
    {
        var model = Load(Toml(Numbers, logDensity: -18));
        using var worker = model.NewWorker();

        Assert.Equal([-18, -18, -12, 6], Answers(model, new(Gradient: true) { Derived = true }, [2, 3])[0]);
        Assert.Equal(Math.Log(3), Assert.Single(new PointEvaluator(worker, default).Generate([2, 3])), 1e-15);
    }

    [Fact]
    public void One_that_gives_another_density_than_its_library_did_is_refused() =>
        AssertSays(Refusal(() => Load(Toml(Numbers, logDensity: -17))), "is -18, and not -17", "pymc_engine");

    [Fact]
    public void A_damaged_one_is_refused()
    {
        int[][] damaged = [Numbers[..^1], [.. Numbers[..^1], 9], [.. Numbers[..^1], -2], [.. Numbers, 7, 0], []];

        Assert.All(damaged, numbers => Assert.Contains("is not a tape", Refusal(() => Load(Toml(numbers, logDensity: -18)))));
    }

    string Toml(int[] numbers, int logDensity)
    {
        byte[] head = [.. Encoding.UTF8.GetBytes(Head + "\n"), .. BitConverter.GetBytes(-0.5)];
        File.WriteAllBytes(Path.Combine(Folder, "model.tape"), [.. head, .. MemoryMarshal.AsBytes(numbers.AsSpan())]);
        return Write("model.toml", Invariant($$"""
            tape = "model.tape"
            files = ["model.tape"]
            derived = ["product"]
            generated = ["log_b"]
            parameter = [{ name = "a" }, { name = "b", lower = 0 }]
            expect = [{ point = [2, 3], log_density = {{logDensity}} }]
            """));
    }
}
