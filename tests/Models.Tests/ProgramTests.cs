using System.Text.Json;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models.Tests;

public sealed class ProgramTests : Scratch
{
    [Theory]
    [InlineData("plain", 1)]
    [InlineData("plain", 3)]
    [InlineData("prints", 2)]
    public async Task A_program_gives_the_draws_of_its_twin(string habit, int threads) =>
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Model.FromFile(Toml(habit)), threads));

    [Fact]
    public async Task A_flood_of_error_output_goes_to_the_log_and_blocks_nothing()
    {
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Logged(Toml("floods"))));
        await Processes.Until(() => Log.Count(line => line == new string('e', 99)) >= 10_000, "the whole flood");
    }

    [Fact]
    public async Task Each_copy_has_its_own_folder_for_a_fixed_file_name_and_the_folder_goes_with_it()
    {
        var model = Load(Toml("files"));
        using (Worker first = model.NewWorker(), second = model.NewWorker())
        {
            double[][] Points(int offset) => [.. Enumerable.Range(offset, 50).Select(a => new[] { a, 1.0 })];
            var both = await Task.WhenAll(
                Task.Run(() => Evaluate(first, Points(0))),
                Task.Run(() => Evaluate(second, Points(50))));
            Assert.Equal(Enumerable.Range(0, 100).Select(a => Simulator.LogDensity(a, 1)), both.SelectMany(values => values));
        }
        var reports = Log.Where(line => line.StartsWith("in ", StringComparison.Ordinal));
        var folders = reports.Select(line => line[3..]).Distinct().ToList();
        Assert.Equal(2, folders.Count);
        Assert.DoesNotContain(folders, Directory.Exists);
    }

    [Theory]
    [InlineData("-inf", false)]
    [InlineData("-Infinity", false)]
    [InlineData("\"-Inf\"", false)]
    [InlineData("nan", true)]
    [InlineData("null", true)]
    public async Task An_answer_that_is_not_finite_is_a_rejection_and_NaN_is_warned_of(string word, bool warns)
    {
        var summary = await ShortRun(Model.FromFile(Toml("answers", word)));
        Assert.Equal(await Draws(Simulator.Twin(a => a < 0)), summary.DrawsSha256);
        Assert.NotEqual(await Draws(Simulator.Twin()), summary.DrawsSha256);
        Assert.Equal(warns, summary.Warnings.Any(IsNaNWarning));
    }

    [Fact]
    public async Task Plus_infinity_stops_the_run_with_the_point() =>
        Assert.Contains("+infinity at (a = -", await Failure(Toml("answers", "inf")));

    [Theory]
    [InlineData("dies", "", "ended with status")]
    [InlineData("stumbles", "", "ended with status 1")]
    [InlineData("hangs", "timeout = 2", "no answer in 2 s")]
    [Trait("Category", "Full")]
    public async Task A_passing_fault_restarts_the_program_and_changes_no_draw(string habit, string settings, string logged)
    {
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Logged(Toml(habit, Path.Combine(Folder, "marker"), settings))));
        var restarts = Log.Where(line => line.StartsWith("Starting the model again", StringComparison.Ordinal));
        Assert.Contains(restarts, line => line.Contains(logged));
    }

    [Fact]
    public async Task A_lasting_fault_stops_the_run_with_its_point_and_the_last_error_output()
    {
        var message = await Failure(Toml("fails", "2.5", "retries = 1"));
        AssertSays(message, "failed 2 times", "status 3", "the solver diverged", "on_failure");
        var failedAt = Regex.Match(message, "a = ([^,]+),").Groups[1].Value;
        Assert.InRange(double.Parse(failedAt, System.Globalization.CultureInfo.InvariantCulture), 2.5, 10);
    }

    [Fact]
    public async Task The_user_may_count_a_lasting_fault_as_a_rejection()
    {
        var summary = await ShortRun(Model.FromFile(Toml("fails", "2.5", "retries = 0\non_failure = \"reject\"")));
        Assert.Equal(await Draws(Simulator.Twin(a => a > 2.5)), summary.DrawsSha256);
        Assert.Contains(summary.Warnings, IsNaNWarning);
    }

    [Fact]
    public async Task A_program_that_never_answers_is_suspected_of_not_starting() =>
        Assert.Contains("has answered no point yet", await Failure(Toml("fails", "-100", "retries = 0")));

    [Fact]
    public async Task A_missing_flush_gets_a_hint()
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(TestContext.Current.CancellationToken);
        using var worker = Load(Toml("buffers")).NewWorker();
        var waiting = Task.Run(() => new PointEvaluator(worker, stop.Token).LogDensities([0.0, 1]), stop.Token);
        await Processes.Until(() => waiting.IsCompleted || Log.Any(line => line.Contains("flush")), "the hint");
        await stop.CancelAsync();
        var error = await Assert.ThrowsAnyAsync<Exception>(() => waiting);
        Assert.Contains("flush=True", error is InputException ? error.Message : string.Concat(Log));
    }

    [Theory]
    [InlineData("""{"log_density": [1, 2, 3]}""", "3 values for 1 points")]
    [InlineData("""{"log_density": ["high"]}""", "Value 1 is not a number")]
    [InlineData("""{"log_density": [1""", "not one line of JSON")]
    public async Task An_answer_that_breaks_the_protocol_is_quoted(string answer, string cause) =>
        AssertSays(await Failure(Toml("says", answer)), answer, cause);

    [Fact]
    public async Task A_second_answer_to_one_request_is_never_taken_for_the_next() =>
        Assert.Matches(@"two answers|has 1 values for \d+ points", await Failure(Toml("echoes")));

    [Fact]
    public void Listed_files_travel_with_the_model_and_no_shell_reads_the_command()
    {
        const string Name = "in put/$HOME;.txt";
        Write(Name, "carried\n");
        var source = ModelSource.Read(Toml("reads", Name, "files = ['in put']"));
        File.Delete(Path.Combine(Folder, Name));
        Evaluate(Load(source), [0, 1]);
        Assert.Equal(["carried"], Log);
    }

    [Theory]
    [InlineData("", "Notes|Y;site;x|1,5;a;2|;b;1234,5")]
    [InlineData("columns = ['x', 'y']\nallow_missing = true", "x,y|2,1.5|1234.5,NaN")]
    public void A_program_gets_the_data_file_as_it_is_or_its_columns_as_plain_csv(string settings, string expected)
    {
        Evaluate(Load(Toml("reads", "", settings), Write("data.csv", "Notes\nY;site;x\n1,5;a;2\n;b;1234,5\n")), [0, 1]);
        Assert.Equal(expected, string.Join('|', Log));
    }

    [Fact]
    public void A_bad_cell_in_a_programs_column_is_refused_before_it_starts() => Assert.Contains(
        "data.csv, row 3, column 'y'",
        Refusal(() => Load(Toml("plain", "", "columns = ['x', 'y']"), Write("data.csv", "x,y\n1,2\n3,\n"))));

    [Theory]
    [InlineData("no-such-program", "not on the PATH")]
    [InlineData("bin/simulate", "not among the model's files")]
    public void A_program_that_is_not_there_is_named(string program, string cause)
    {
        var toml = Write("model.toml", $"command = ['{program}']{Simulator.Parameters}");
        AssertSays(Refusal(() => Evaluate(Load(toml), [0, 1])), program, cause);
    }

    [Theory]
    [InlineData("-KILL", 137)]
    [InlineData("-TERM", 130)]
    [Trait("Category", "Full")]
    public async Task No_child_or_grandchild_outlives_the_tool(string signal, int status)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux ties children to their parent.");
        var list = Path.Combine(Folder, "ids");
        var command = Processes.Tool("run", Toml("spawns", list), "--threads", "1");
        using var tool = Processes.Start(Folder, command, ("TMPDIR", Folder));
        try
        {
            await Processes.Until(() => File.Exists(list), "the model to start");
            var children = File.ReadAllText(list).Split(' ');
            Assert.All(children, id => Assert.True(Processes.IsAlive(id)));
            await Processes.Run(Folder, ["sh", "-c", $"kill {signal} {tool.Id}"]);
            await Processes.Until(() => tool.HasExited && !children.Any(Processes.IsAlive), "the children to end");
            Assert.Equal(status, tool.ExitCode);
        }
        finally
        {
            tool.Kill();
        }
    }

    static bool IsNaNWarning(string warning) => warning.StartsWith("The model gave NaN at ", StringComparison.Ordinal);

    static async Task<string> Failure(string toml) =>
        (await Assert.ThrowsAsync<RunException>(() => ShortRun(Model.FromFile(toml)))).Message;

    string Toml(string habit, string detail = "", string settings = "")
    {
        var command = JsonSerializer.Serialize(Simulator.Command(habit, detail));
        return Write("model.toml", $"command = {command}\n{settings}{Simulator.Parameters}");
    }
}
