using System.Text;

namespace ActorMcmc.Models.Tests;

public sealed class TomlTests : Scratch
{
    const string Clean = "command = [\"run\", \"é\"]\non_failure = \"Reject\"\n"
        + "[[parameter]]\nname = \"µ\"\nsize = 2\nlower = 0\nupper = 1.5\nstart = 1\n";

    [Theory]
    [InlineData(65001, "\uFEFF", "\r\n")]
    [InlineData(1200, "\uFEFF", "\r\n")]
    [InlineData(28591, "", "\r")]
    public void A_model_file_is_read_however_it_was_saved(int page, string mark, string lineEnd)
    {
        var spec = new ExternalSpec(new("model.toml", Encoding.GetEncoding(page).GetBytes(mark + Clean.Replace("\n", lineEnd))));
        Assert.Equal(["run", "é"], spec.Command);
        Assert.Equal([new("µ[1]", 0, 1.5), new("µ[2]", 0, 1.5)], spec.Parameters);
        Assert.Equal([1, 1], spec.Start);
        Assert.True(spec.Failures.Rejects);
    }

    [Theory]
    [InlineData("", "", "costly")]
    [InlineData("model_cost = 'Cheap'", "", "cheap")]
    [InlineData("model_cost = 'cheap'", "costly", "costly")]
    [InlineData("model_cost = 'costly'", "cheap", "cheap")]
    public async Task The_model_cost_is_the_runs_or_else_the_files_or_else_costly(string setting, string given, string used)
    {
        var command = System.Text.Json.JsonSerializer.Serialize(Simulator.Command("plain"));
        var model = Model.FromFile(Write("model.toml", $"command = {command}\n{setting}{Simulator.Parameters}"));
        var cost = given == "" ? null : given;
        var options = new SamplerOptions { ModelCost = cost, Sampler = "imh", Proposal = "gaussian:sd=1", Iterations = 1 };

        var summary = await Mcmc.SampleAsync(model, options, new() { Threads = 1 }, TestContext.Current.CancellationToken);

        Assert.Equal(used, summary.ModelCost);
        Assert.Equal(used == "costly", summary.Plan.IsCostly);
    }

    [Theory]
    [InlineData("", "give either a command")]
    [InlineData("command = 'a'\numbridge = 'http://127.0.0.1:1'", "give either a command")]
    [InlineData("command = 'python3 model.py'", "no shell")]
    [InlineData("command = 'a'\ntimeot = 5", "Did you mean 'timeout'?")]
    [InlineData("command = 'a'\ntimeout = '5'", "must be a number")]
    [InlineData("command = 'a'\nmodel_cost = 'dear'", "'model_cost' must be \"cheap\" or \"costly\"")]
    [InlineData("command = 'a'\nretries = -1", "from 0 to 100")]
    [InlineData("command = 'a'\n[[parameter]]\nname = 'b'\ntimeout = 5", "must come before the first table")]
    [InlineData("command = 'a'\n[[parameter]]\nname = ''", "parameter 1: it needs a name")]
    [InlineData("command = 'a'\n[[parameter]]\nname = 'b'\nstart = 1", "every parameter a start")]
    [InlineData("command = 'a'\nfiles = ['../secret']", "inside the folder")]
    [InlineData("command = 'a'\nfiles = ['*.py']", "no patterns")]
    [InlineData("umbridge = 'localhost:4242'", "such as http://")]
    [InlineData("# Mine\ncommand = [“a”]", "line 2: this is not valid TOML")]
    [InlineData("command = [“a”]", "curly quotes")]
    [InlineData("command = [\"C:\\Users\\me\\a.exe\"]", "backslash")]
    [InlineData("command = 'a'\n[[parameter]]\nname = 'b'\nname = 'c'", "line 4")]
    public void A_mistake_names_the_file_and_the_cause(string text, string cause) =>
        AssertSays(Refusal(() => Load(Write("model.toml", text + Simulator.Parameters))), "model.toml", cause);
}
