using System.CommandLine;
using System.Runtime.InteropServices;

namespace ActorMcmc.Cli;

/// <summary>The exit statuses, and the one place where signals and errors become them.</summary>
static class Exit
{
    public const int Done = 0, Failed = 1, BadInput = 2, Interrupted = 130;

    const string CheckpointIsKept = "Any run keeps its last checkpoint.";

    // How long stopping may take after a signal: ample for a last checkpoint, and still an end to a model that hangs.
    static readonly TimeSpan Grace = TimeSpan.FromSeconds(45);

    /// <summary>
    /// Gives a command its action. The token is cancelled by Ctrl-C and SIGTERM; a second Ctrl-C ends the process at once.
    /// </summary>
    public static Command Does(this Command command, Func<ParseResult, CancellationToken, Task<int>> action)
    {
        command.SetAction((parsed, _) => Guard(cancellation => action(parsed, cancellation)));
        return command;
    }

    /// <summary>Gives a command an action that has succeeded if it returns.</summary>
    public static Command Does(this Command command, Action<ParseResult, CancellationToken> action) =>
        command.Does((parsed, cancellation) =>
        {
            action(parsed, cancellation);
            return Task.FromResult(Done);
        });

    static async Task<int> Guard(Func<CancellationToken, Task<int>> action)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var deadline = new Timer(_ => GiveUp());
        using var countdown = stop.Token.Register(() => deadline.Change(Grace, Timeout.InfiniteTimeSpan));
        JsonEvents.StopOnInput(stop);
        AppDomain.CurrentDomain.ProcessExit += EndedByModel;
        try
        {
            return await action(stop.Token);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return Interrupted;
        }
        catch (Exception error) when (error is InputException or RunException or IOException or UnauthorizedAccessException)
        {
            Terminal.Error(error.Message);
            return error is InputException ? BadInput : Failed;
        }
        catch (Exception error)
        {
            Terminal.Error($"This is a fault in actormcmc itself. Please report it with the command and these lines.\n{error}");
            return Failed;
        }
        finally
        {
            AppDomain.CurrentDomain.ProcessExit -= EndedByModel;
        }

        void EndedByModel(object? sender, EventArgs e)
        {
            if (stop.IsCancellationRequested)
                return;
            var status = Environment.ExitCode;
            Terminal.Error(Invariant($"The model's code ended the process, with status {status}. {CheckpointIsKept}"));
            EndNow(Failed);
        }

        // Schedulers and wrappers repeat a SIGTERM, and that must not cost the checkpoint.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested || signal.Signal == PosixSignal.SIGTERM;
            _ = stop.CancelAsync();
        }
    }

    // A model's own code cannot be cancelled, and may never return.
    static void GiveUp()
    {
        Terminal.Error(Invariant($"Stopping took over {Grace.TotalSeconds} seconds and was cut short. {CheckpointIsKept}"));
        Environment.Exit(Interrupted);
    }

    // Environment.ExitCode would not last: the model's instance on any other thread can still overwrite it with its own exit.
    static void EndNow(int status)
    {
        const nint ThisProcess = -1;
        if (OperatingSystem.IsWindows())
            _ = TerminateProcess(ThisProcess, status);
        else
            ExitAtOnce(status);
    }

    [DllImport("libc", EntryPoint = "_exit")]
    static extern void ExitAtOnce(int status);

    [DllImport("kernel32")]
    static extern int TerminateProcess(nint process, int status);
}
