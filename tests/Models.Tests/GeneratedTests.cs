namespace ActorMcmc.Models.Tests;

public sealed class GeneratedTests : Scratch
{
    const string Command = "command = ['python3', 'model.py']\nfiles = 'model.py'";
    const string OneParameter = "\n[[parameter]]\nname = 'a'";
    const string Sound = "[[a + 1, seed] for (a,), seed in zip(points, request['seeds'])]";

    static readonly string ManyDerived =
        $"derived = [{string.Join(", ", Enumerable.Range(0, 600).Select(i => $"'times[{i}]'"))}]";

    [Fact]
    public async Task A_program_gets_each_stored_draw_with_a_seed_of_its_own_even_if_it_dies_once()
    {
        var summary = await ShortRun(Model.FromFile(Program(Sound)));

        Assert.Equal(summary.Draws("a")[1].Select(a => a + 1), summary.Draws("y[1]")[1]);
        double[] seeds = [.. summary.Draws("y[2]").SelectMany(chain => chain)];
        Assert.Distinct(seeds);
        Assert.All(seeds, seed => Assert.InRange(seed, 0, int.MaxValue));

        var mark = Path.Combine(Folder, "died");
        var dying = Program(Sound, $"if not os.path.exists(r'{mark}'): open(r'{mark}', 'w'); sys.exit(3)");
        Assert.Equal(summary.DrawsSha256, await Draws(Model.FromFile(dying), threads: 2));
        Assert.True(File.Exists(mark));
    }

    [Theory]
    [InlineData("[[1] for _ in points]", "a \"generated\" row of length 1 for the point (a = ")]
    [InlineData("None", "It has no \"generated\" for the point (a = ")]
    public async Task An_answer_of_the_wrong_shape_names_the_point(string generated, string cause)
    {
        var failure = await Assert.ThrowsAsync<RunException>(() => ShortRun(Model.FromFile(Program(generated))));
        AssertSays(failure.Message, cause, "a row of length 2: y[1], y[2]");
    }

    [Theory]
    [InlineData(Sound, null)]
    [InlineData("[[1, math.nan]]", "'y[2]' is NaN")]
    [InlineData("[[random.random(), 1]]", "with the same point and random numbers")]
    public void A_check_generates_at_one_point(string generated, string? problem)
    {
        var check = new ModelCheck(ModelSource.Read(Program(generated)), Log.Enqueue, TestContext.Current.CancellationToken);

        Assert.Matches(@"generated +y\[1\], y\[2\]", CheckReport.Of(check));
        if (problem is null)
            Assert.Empty(check.Problems);
        else
            Assert.Contains(problem, Assert.Single(check.Problems));
    }

    [Fact]
    public void A_range_stands_for_its_names_with_the_last_index_fastest()
    {
        string[] names = ["a:b", "v[0]", "v[1]", "m[1,1]", "m[1,2]", "m[2,1]", "m[2,2]", "r[3,1]", "r[3,2]"];
        Assert.Equal(names, Load(Declaring("['a:b', 'v[0:1]', 'm[1:2, 1:2]', 'r[3,1:2]']")).Shape.Generated);
        Assert.Contains("ends before it begins", Refusal(() => Load(Declaring("['v[2:1]']"))));
        Assert.Contains("more than 1,000,000", Refusal(() => Load(Declaring("['v[1:999999,1:999999]']"))));
        Assert.Contains("the name 'a' twice", Refusal(() => Load(Declaring("['a']"))));

        string Declaring(string list) => Write("model.toml", $"command = 'none'\ngenerated = {list}{OneParameter}");
    }

    [Theory]
    [InlineData("True")]
    [InlineData("request.get('derived', True)")]
    public async Task Many_derived_values_are_read_for_the_stored_draws_only(string givesDerived)
    {
        var hints = Path.Combine(Folder, "hints");
        Write("model.py", $$"""
            import json, sys
            for request in map(json.loads, sys.stdin):
                print(request.get('derived'), file=open(r'{{hints}}', 'a'))
                answer = {"log_density": [-a * a / 2 for a, in request["points"]]}
                if {{givesDerived}}:
                    answer["derived"] = [[a * i for i in range(600)] for a, in request["points"]]
                print(json.dumps(answer), flush=True)
            """);
        var toml = Write("model.toml", $"{Command}\n{ManyDerived}{OneParameter}");

        var summary = await ShortRun(Model.FromFile(toml));

        Assert.Equal(summary.Draws("a")[1].Select(a => 599 * a), summary.Draws("times[599]")[1]);
        Assert.Contains(summary.Notes, note => note.Contains("one more call of the model"));
        Assert.Equal(["False", "None"], File.ReadLines(hints).Distinct());
    }

    [Fact]
    public async Task So_are_those_of_a_server()
    {
        using var server = new LoopbackServer { Instead = (a, _) => (200, $$"""{"output": [[0], [{{Multiples(a)}}]]}""") };
        server.Facts["/OutputSizes"] = """{"outputSizes": [1, 600]}""";
        var settings = $"umbridge = '{server.Address}'\nname = 'posterior'\n{ManyDerived}";

        var summary = await ShortRun(Model.FromFile(Write("model.toml", $"{settings}{OneParameter}\n[[parameter]]\nname = 'b'")));

        Assert.Equal(summary.Draws("a")[1].Select(a => 599 * a), summary.Draws("times[599]")[1]);

        static string Multiples(double a) => string.Join(", ", Enumerable.Range(0, 600).Select(i => Invariant($"{i * a}")));
    }

    string Program(string generated, string beforeGenerating = "pass")
    {
        Write("model.py", $$"""
            import json, math, os, random, sys
            for request in map(json.loads, sys.stdin):
                points = request["points"]
                if request.get("generate"):
                    {{beforeGenerating}}
                    print(json.dumps({"generated": {{generated}} }), flush=True)
                else:
                    print(json.dumps({"log_density": [-a * a / 2 for a, in points]}), flush=True)
            """);
        return Write("model.toml", $"{Command}\ngenerated = ['y[1:2]']{OneParameter}");
    }
}
