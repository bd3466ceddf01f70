using System.Text.Json;

namespace ActorMcmc.Stan.Tests;

/// <summary>A folder for one test, with a space and a comma in its name, and the tool to run in it.</summary>
public abstract class StanSandbox : IDisposable
{
    /// <summary>A program for the fast engine. With these data its posterior is normal, with the mean 2.</summary>
    internal const string Mean = """
        data {
          int<lower=0> N;
          vector<lower=0>[N] y;
        }
        parameters { real mu; }
        model { y ~ normal(mu, 1); }
        generated quantities { real next = normal_rng(mu, 1); }
        """;

    internal const string MeanData = """{"N": 3, "y": [1, 2, 3]}""";

    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc stan, ").FullName;

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    /// <summary>Hides every CmdStan from the tool.</summary>
    protected (string, string)[] WithoutCmdStan =>
        [("CMDSTAN", ""), ("CONDA_PREFIX", ""), ("HOME", Folder), ("USERPROFILE", Folder)];

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Tests that call this carry the trait Category=Full.</summary>
    internal static void NeedCmdStan() =>
        Assert.SkipWhen(string.IsNullOrEmpty(Environment.GetEnvironmentVariable("CMDSTAN")), "CMDSTAN is not set.");

    protected static string Refusal(Func<object> action) => Assert.Throws<InputException>(action).Message;

    protected static string HashOf(JsonElement summary) => Assert.IsType<string>(summary.GetProperty("draws_sha256").GetString());

    /// <summary>Returns the file's full path.</summary>
    protected string Write(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        return path;
    }

    /// <summary>Runs a command whose words hold no spaces, and returns what it says. It must end with this status.</summary>
    protected async Task<string> Errors(int status, string command, params (string, string)[] variables) =>
        (await Run(status, command, variables)).Errors;

    protected async Task<JsonElement> SummaryOf(string command, params (string, string)[] variables) =>
        JsonElement.Parse((await Run(0, command + " --json", variables)).Output);

    protected async Task<(string Output, string Errors)> Run(int status, string command, params (string, string)[] variables)
    {
        var ended = await Processes.Run(Folder, Processes.Tool(command.Split(' ')), variables);
        Assert.True(ended.Status == status, $"The status is {ended.Status}.\n{ended.Errors}");
        return (ended.Output, ended.Errors);
    }
}
