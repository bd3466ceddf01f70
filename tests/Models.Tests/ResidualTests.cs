using System.Text.Json;

namespace ActorMcmc.Models.Tests;

/// <summary>The residuals throughout are a, b and a - b. The extra term is -b, and rejects b past 100.</summary>
public sealed class ResidualTests : Scratch
{
    const string Declarations =
        "residuals = 3\nderived = ['sum']\n[[parameter]]\nname = 'a'\n[[parameter]]\nname = 'b'\nlower = 0";
    const string Right = """{"residuals": rows, "extra": extra, "derived": sums}""";
    const double Rejected = double.NegativeInfinity;

    static readonly Query ForResiduals = new() { Residuals = true };

    [Theory]
    [InlineData(Right)]
    [InlineData(Right + """ if request.get("residuals") else {"log_density": logs, "derived": sums}""")]
    public void A_program_may_give_its_residuals_always_or_when_asked(string answer) => AssertAnswers(Load(Program(answer)));

    [Fact]
    public void The_extra_term_may_be_left_out() =>
        Assert.Equal([-3, 0, 1, 2, -1], Answers(Load(Program("""{"residuals": rows}""")), ForResiduals, [1, 2])[0]);

    [Theory]
    [InlineData("""{"residuals": [[1, 2]]}""", "a \"residuals\" row of length 2 for the point (a = 1, b = 2)")]
    [InlineData("""{"residuals": [None]}""", "for the point (a = 1, b = 2)")]
    [InlineData("""{"log_density": logs}""", "It has no \"residuals\" for the point (a = 1, b = 2)")]
    [InlineData("""{"residuals": rows, "extra": [1, 2]}""", "It has 2 values for 1 points")]
    public void Malformed_residuals_are_reported(string answer, string cause) =>
        Assert.Contains(cause, Assert.Throws<RunException>(() => Answers(Load(Program(answer)), ForResiduals, [1, 2])).Message);

    [Fact]
    public void A_server_s_outputs_are_the_residuals_then_any_extra_term_and_then_the_derived_values()
    {
        using var server = Server("[3, 1, 1]", (a, b) => [a, b, a - b, b < 100 ? -b : Rejected, a + b]);
        AssertAnswers(Load(Toml(server)));

        using var withoutExtra = Server("[4]", (a, b) => [a, b, a - b, a + b]);
        Assert.Equal([-3, 3], Answers(Load(Toml(withoutExtra)), new() { Derived = true }, [1, 2])[0]);
    }

    [Fact]
    public void A_server_with_too_few_outputs_or_a_gradient_too_is_refused()
    {
        using var server = Server("[2]", (a, b) => [a, b]);
        Assert.Contains("It must give 3 residuals", Refusal(() => Evaluate(Load(Toml(server)), [1, 2])));
        Assert.Contains("Leave one out", Refusal(() => Load(Toml(server, "gradient = true\n"))));
    }

    [Fact]
    public async Task A_program_s_own_processor_time_is_reported_with_that_of_what_it_starts()
    {
        const double SecondsOfChild = 0.5;
        var burn = Invariant($"import time\\nwhile time.process_time() < {SecondsOfChild}: pass");
        var summary = await ShortRun(Model.FromFile(Program(Right, $"subprocess.run([sys.executable, '-c', '{burn}'])")));

        // The system counts in hundredths of a second, and rounds each of its two kinds of time down.
        Assert.InRange(summary.ProgramCpuSeconds, SecondsOfChild - 0.02, double.MaxValue);
        var json = JsonSerializer.Deserialize<JsonElement>(summary.ToJson());
        Assert.Equal(summary.ProgramCpuSeconds, json.GetProperty("program_cpu_seconds").GetDouble());
    }

    // The second point is out of bounds, and the model rejects the third.
    static void AssertAnswers(LoadedModel model)
    {
        double[][] points = [[1, 2], [1, -1], [1, 200], [4, 2]];
        double[][] expected = [[-5, -2, 1, 2, -1], [Rejected, 0, 0, 0, 0], [Rejected, 0, 0, 0, 0], [-14, -2, 4, 2, 2]];
        Assert.Equal(expected, Answers(model, ForResiduals, points));
        var plain = Answers(model, new() { Derived = true }, points);
        Assert.Equal(expected.Select(answer => answer[0]), plain.Select(answer => answer[0]));
        Assert.Equal(6, plain[3][1]);
    }

    static LoopbackServer Server(string sizes, Func<double, double, double[]> outputs)
    {
        var server = new LoopbackServer();
        server.Facts["/OutputSizes"] = $$"""{"outputSizes": {{sizes}}}""";
        server.Instead = (a, _) =>
        {
            var b = JsonSerializer.Deserialize<JsonElement>(server.Requests.Last()).GetProperty("input")[1][0].GetDouble();
            return (200, $$"""{"output": [[{{string.Join(", ", outputs(a, b).Select(x => Invariant($"{x}")))}}]]}""");
        };
        return server;
    }

    string Toml(LoopbackServer server, string more = "") =>
        Write("model.toml", $"umbridge = '{server.Address}'\nname = 'posterior'\n{more}{Declarations}");

    string Program(string answer, string atStart = "")
    {
        Write("model.py", $$"""
            import json, math, subprocess, sys
            {{atStart}}
            for line in sys.stdin:
                request = json.loads(line)
                points = request["points"]
                rows = [[a, b, a - b] if b < 100 else None for a, b in points]
                extra = [-b if b < 100 else -math.inf for a, b in points]
                logs = [rest - sum(r * r for r in row or []) / 2 for row, rest in zip(rows, extra)]
                sums = [[a + b] for a, b in points]
                print(json.dumps({{answer}}), flush=True)
            """);
        return Write("model.toml", $"command = ['python3', 'model.py']\nfiles = 'model.py'\n{Declarations}");
    }
}
