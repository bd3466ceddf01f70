namespace ActorMcmc.Models.Tests;

/// <summary>Models that compute something other than was meant, as a check and a run meet them.</summary>
public sealed class ModelFaultTests : Scratch
{
    const string Parameter = "[[parameter]]\nname = 'x'\n";

    [Theory]
    [InlineData("LogPdf.BernoulliLogit(-1, p[0])", "LogPdf.BernoulliLogit was given -1 as outcome")]
    [InlineData("Real.Sqrt(Real.Exp(1e-20 * p[0] * p[0]) - 1)", "The gradient in 'x' is ")]
    public void Check_names_bad_data_and_a_gradient_that_is_not_finite(string density, string words)
    {
        var source = ModelSource.Read(Write("model.cs", $$"""
            public sealed class Faulty : IModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("x")];
                public Real LogDensity(ReadOnlySpan<Real> p) => {{density}};
            }
            """));

        var check = new ModelCheck(source, Log.Enqueue, TestContext.Current.CancellationToken);

        Assert.Contains(check.Problems, problem => problem.Contains(words));
        Assert.DoesNotContain("automatic", CheckReport.Of(check));
    }

    [Fact]
    public async Task A_program_is_held_to_its_expected_answers_once_for_all_its_copies()
    {
        var calls = Path.Combine(Folder, "calls");
        var counting = $"open({System.Text.Json.JsonSerializer.Serialize(calls)}, 'a').write('.' * len(points))";
        string Expecting(string logDensity) => Program(counting, $"[[expect]]\npoint = [2]\nlog_density = {logDensity}\n");

        var summary = await ShortRun(Model.FromFile(Expecting("-2.0005")), threads: 4);
        Assert.Equal(summary.Evaluations + 1, new FileInfo(calls).Length);

        var refusal = await Assert.ThrowsAsync<RunException>(() => ShortRun(Model.FromFile(Expecting("-2.01"))));
        AssertSays(refusal.Message, "compute something else", "(x = 2) is -2, and was -2.01", Environment.MachineName);
    }

    [Theory]
    [InlineData("point = [1, 2]\nlog_density = 0", "expect 1: 'point' must have a finite number for each of the 1 parameters")]
    [InlineData("point = [1]", "'log_density' must be a finite number")]
    [InlineData("point = [1]\nlog_density = 0\ntolerance = -1", "'tolerance' must be 0 or more")]
    public void A_faulty_expectation_is_refused(string settings, string words) =>
        Assert.Contains(words, Refusal(() => Load(Program("pass", $"[[expect]]\n{settings}"))));

    [Theory]
    [InlineData("{'count': len(points), 'first': 'It overflowed.'}", "in or beside the posterior.\nIt overflowed.")]
    [InlineData("['It overflowed.']", "must be an object with a \"count\"")]
    public async Task Arithmetic_errors_among_the_candidates_stop_a_run(string errors, string words)
    {
        var model = Model.FromFile(Program($"answer['arithmetic_errors'] = {errors}"));
        Assert.Contains(words, (await Assert.ThrowsAsync<RunException>(() => ShortRun(model))).Message);
    }

    string Program(string statement, string tables = "")
    {
        Write("model.py", $$"""
            import json, sys
            for line in sys.stdin:
                points = json.loads(line)["points"]
                answer = {"log_density": [-0.5 * x * x for x, in points]}
                {{statement}}
                print(json.dumps(answer), flush=True)
            """);
        return Write("model.toml", $"command = ['python3', 'model.py']\n{Parameter}{tables}");
    }
}
