namespace ActorMcmc.Cli.Tests;

/// <summary>What can be done to a run while it is going.</summary>
public sealed class RunningTests : Sandbox
{
    const string Long = $"{Troubled} --thin 1 --iterations 200000 --threads 1";

    [Theory]
    [Trait("Category", "Full")]
    [InlineData(Child.Interrupt)]
    [InlineData(Child.Terminate)]
    public void A_signal_checkpoints_and_says_how_to_resume(int signal)
    {
        var run = Start($"{Long} --json --out \"my run\"", "TROUBLE=slow").Until(() => Peek("my run")?.Iterations > 0);

        run.Signal(signal).Ends(Exit.Interrupted);

        Assert.Contains("actormcmc resume 'my run' --threads 1\n", run.Error);
        Assert.Equal("stopped", (string)run.Json["status"]);
        Assert.Equal(run.Hash, Peek("my run").DrawsSha256);
        Assert.Equal(Run($"{Long} --json").Hash, Run("resume \"my run\" --json").Hash);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_signal_checkpoints_a_run_whose_model_never_returns()
    {
        var run = Start($"{Long} --json --out run", "TROUBLE=hangs");

        run.Until(() => run.Error.Contains("hanging")).Signal(Child.Terminate).Ends(Exit.Interrupted);

        Assert.Equal("stopped", (string)run.Json["status"]);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_signal_ends_the_tool_even_if_the_model_is_never_made()
    {
        var run = Start(Long, "TROUBLE=hangs-at-once");

        run.Until(() => run.Error.Contains("hanging")).Signal(Child.Terminate).Ends(Exit.Interrupted);

        Assert.Contains("cut short", run.Error);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_time_limit_stops_a_run_that_can_then_go_on()
    {
        var run = Run($"{Long} --max-time 300ms --json --out run", "TROUBLE=slow");

        Assert.Equal("stopped", (string)run.Json["status"]);
        Assert.Contains("actormcmc resume run", run.Error);
        Assert.Equal("complete", (string)Run("resume run --json").Json["status"]);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void Others_can_read_a_run_that_is_going_but_cannot_advance_it()
    {
        var run = Start($"{Long} --out run", "TROUBLE=slow").Until(() => Peek("run")?.Iterations > 10);

        var summary = Run("summary run --json").Json;
        Assert.Equal("running", (string)summary["status"]);
        Assert.InRange((double)summary["parameters"]["x"]["mean"], -1, 1);
        Assert.Contains("status is running", Run("export run --format csv --to draws.csv").Error);
        Assert.True(File.ReadLines(At("draws.csv")).Count() > 4 * (int)summary["iterations"]);
        Assert.Contains("Another process is advancing the run", Refusal("resume run"));
        Assert.Contains("never overwritten", Refusal("run mixture --out run"));
        run.Until(() => Peek("run").Iterations > (int)summary["iterations"]);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void Without_a_terminal_progress_is_plain_lines_on_standard_error()
    {
        var run = Start(Long, "TROUBLE=slow");

        run.Until(() => run.Error.Contains(" left\n"));

        Assert.Matches(@"(?m)^iteration [\d.k]+ of 200k, [\d.k]+ evaluations/s, .+ left$", run.Error);
        Assert.DoesNotContain(run.Error, c => c is '\e' or '\r');
        Assert.Empty(run.Output);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void On_a_terminal_progress_is_one_bar_that_Ctrl_C_clears()
    {
        var server = TypeInTerminal($"TROUBLE=slow '{ToolPath}' {Long} --out run; echo status=$?");

        var screen = "";
        server.Until(() => (screen = Screen()).Contains(" left"));
        var bar = Assert.Single(screen.Split('\n'), line => line.Contains("evaluations/s"));
        Assert.Matches(@"^━+ iteration [\d.k]+ of 200k, [\d.k]+ evaluations/s, .+ left", bar);

        Tmux("send-keys", "C-c");
        server.Until(() => Screen().Contains("status=1"));
        Assert.Contains("To go on: actormcmc resume run --threads 1\nstatus=130", Screen());
        Assert.DoesNotContain("━", Screen());
        Assert.Equal("1\n", Tmux("display-message", "-p", "#{cursor_flag}"));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void On_a_terminal_a_message_leaves_none_of_the_bar_behind()
    {
        var server = TypeInTerminal($"TROUBLE=crawls '{ToolPath}' run troubled.cs --threads 1 --out run; echo status=$?");

        server.Until(() => Screen().Contains("Hint:"));
        Tmux("send-keys", "C-c");
        server.Until(() => Screen().Contains("status=1"));

        Assert.Contains("would need far fewer of them.\n", Screen());
        Assert.DoesNotContain("evaluations/s", Screen());
    }

    Child TypeInTerminal(string command)
    {
        var server = StartProgram("tmux", ["-u", "-f", "/dev/null", "-S", "tmux", "-D"]);
        server.Until(() => File.Exists(At("tmux")));
        Tmux("new-session", "-d", "-x", "80", "-y", "40", "-c", Folder, "env -u NO_COLOR bash --norc");
        Tmux("send-keys", command, "Enter");
        return server;
    }

    string Screen() => Tmux("capture-pane", "-p");

    string Tmux(params string[] words) => StartProgram("tmux", ["-u", "-S", "tmux", .. words]).Ends().Output;
}
