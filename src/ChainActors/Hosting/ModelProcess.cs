using System.ComponentModel;
using System.Diagnostics;
using System.IO.Pipes;

namespace ActorMcmc.ChainActors;

/// <summary>A child of a node in which a <see cref="ModelServer"/> runs one job's model. It never outlives the node.</summary>
sealed class ModelProcess : IDisposable
{
    // The status of a process that SIGKILL ended.
    const int Killed = 128 + 9;

    // A little longer than the server gives its instances to end their programs and clear their folders.
    static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    // A process that starts while another's pipes are being made would inherit them.
    static readonly Lock Starting = new();

    readonly KillOnParentExit? killOnExit;
    readonly MessagePipe pipe;
    readonly Process process;

    /// <param name="command">Starts a server, given the handles of its two pipes.</param>
    /// <exception cref="RunException">It cannot be started.</exception>
    public ModelProcess(IReadOnlyList<string> command)
    {
        lock (Starting)
        {
            // Standard output would not do, since a model's native code may print to it.
            var requests = new AnonymousPipeServerStream(PipeDirection.Out, HandleInheritability.Inheritable);
            var answers = new AnonymousPipeServerStream(PipeDirection.In, HandleInheritability.Inheritable);
            pipe = new(answers, requests);
            killOnExit = OperatingSystem.IsLinux() ? new() : null;
            try
            {
                string[] handles = [requests.GetClientHandleAsString(), answers.GetClientHandleAsString()];
                process = Process.Start(command[0], command.Skip(1).Concat(handles));
                killOnExit?.Attach(process.Id, wholeGroup: false);
            }
            catch (Win32Exception error)
            {
                pipe.Dispose();
                killOnExit?.Dispose();
                throw new RunException($"A process for the model cannot be started: {error.Message}", error);
            }
            finally
            {
                requests.DisposeLocalCopyOfClientHandle();
                answers.DisposeLocalCopyOfClientHandle();
            }
        }
    }

    /// <summary>Whether it was ended on purpose.</summary>
    public bool WasDismissed { get; private set; }

    public void Send(WireMessage message) => pipe.Send(message);

    /// <summary>Hands on its messages until it has ended, and returns how it did, as part of a sentence.</summary>
    public async Task<string> Listen(Action<WireMessage> received)
    {
        ComputeThreads.Start(() =>
        {
            while (pipe.Receive() is { } message)
                received(message);
        });

        // The model's own children may keep the pipes open, so their closing cannot be waited for.
        await process.WaitForExitAsync().ConfigureAwait(false);
        pipe.Dispose();
        killOnExit?.Dispose();
        return process.ExitCode == Killed
            ? "was killed, as happens when memory runs out: the model may leak."
            : Invariant($"ended with status {process.ExitCode}: the model probably crashes it.");
    }

    /// <summary>Asks it to end, and kills it if it does not. Either way its threads and memory are free afterwards.</summary>
    public void Dispose()
    {
        WasDismissed = true;
        pipe.Dispose();
        if (!process.WaitForExit(Grace))
            process.Kill();
    }
}
