namespace ActorMcmc.Models.Tests;

/// <summary>The examples in other languages, as <c>actormcmc new</c> writes them.</summary>
[Trait("Category", "Full")]
public sealed class LanguageTests : Scratch
{
    const string ReadsRequests =
        "import json, subprocess, sys\nfor line in sys.stdin:\n    n = len(json.loads(line)['points'])\n";

    string Toml => Path.Combine(Folder, "line.toml");

    [Theory]
    [InlineData("python")]
    [InlineData("r")]
    [InlineData("c")]
    public async Task A_program_gives_the_posterior_of_its_twin_in_CSharp(string language)
    {
        Templates.Write(language, Folder);
        if (language == "c")
        {
            string[] compile = ["cc", "-O2", "-Wall", "-Wextra", "line.c", "-o", "line", "-lm"];
            Assert.Equal((0, "", ""), await Processes.Run(Folder, compile));
        }
        AssertMatchesTwin(Load(Toml, Example("line.csv")));
    }

    [Fact]
    public async Task The_UM_Bridge_server_gives_the_posterior_of_its_twin_in_CSharp()
    {
        Templates.Write("umbridge", Folder);
        using var server = Processes.Start(Folder, ["python3", "server.py", "line.csv", "0"]);
        try
        {
            var address = (await server.StandardOutput.ReadLineAsync(TestContext.Current.CancellationToken)).Split(' ')[^1];
            AssertMatchesTwin(Load(Write("line.toml", File.ReadAllText(Toml).Replace("http://127.0.0.1:4242", address))));
        }
        finally
        {
            server.Kill(entireProcessTree: true);
        }
    }

    [Fact]
    public void Python_that_forgets_to_flush_is_stopped_with_the_hint()
    {
        var model = Python(ReadsRequests + "    print(json.dumps({'log_density': [0] * n}))", "-E");
        Assert.Contains("flush=True", Refusal(() => Evaluate(model, [0, 1])));
    }

    [Fact]
    public void A_request_that_a_program_drops_is_asked_again()
    {
        var marker = Path.Combine(Folder, "marker");
        var model = Python("import os\nfirst = True\n" + ReadsRequests + $$"""
                if not first and not os.path.exists('{{marker}}'):
                    os.mkdir('{{marker}}')
                    continue
                first = False
                print(json.dumps({'log_density': [-7] * n}), flush=True)
            """);
        Assert.Equal([-7, -7], Evaluate(model, [0, 1], [1, 1]));
        Assert.Contains(Log, line => line.Contains("waits for the next"));
    }

    [Fact]
    public async Task The_children_of_a_program_that_dies_are_ended_too()
    {
        var model = Python(ReadsRequests + """
                print(subprocess.Popen(['sleep', '180']).pid, flush=True)
                raise ValueError('no root')
            """);
        AssertSays(Assert.Throws<RunException>(() => Evaluate(model, [0, 1])).Message, "(a = 0, s = 1)", "ValueError: no root");
        var child = Assert.Single(Log, line => line.All(char.IsAsciiDigit));
        await Processes.Until(() => !Processes.IsAlive(child), "the child to end");
    }

    LoadedModel Python(string code, string flag = "-B")
    {
        Write("model.py", code + "\n");
        var retries = code.Contains("raise") ? 0 : 1;
        var toml = $"command = ['python3', '{flag}', 'model.py']\nretries = {retries}{Simulator.Parameters}";
        return Load(Write("model.toml", toml));
    }

    void AssertMatchesTwin(LoadedModel model)
    {
        var twin = Estimates.Of(Sample(Load(Example("line.cs"), Example("line.csv")))).Quantities;
        var found = Estimates.Of(Sample(model, new() { Seed = 2, WarmupEvaluations = 3000, UntilEss = 4000 })).Quantities;
        Assert.Equal(["a", "b", "sigma"], found.Select(quantity => quantity.Name));
        foreach (var (expected, actual) in twin.Zip(found))
        {
            Agreement.AssertMean(expected.Mean, expected.Mcse, actual);
            Agreement.AssertSd(expected.Sd, expected.SdError, actual);
        }
    }
}
