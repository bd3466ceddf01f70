using System.IO.Pipes;
using System.Runtime.InteropServices;

namespace ActorMcmc.Models;

/// <summary>
/// Ends a child's process group when this process ends, even by kill -9. The child inherits the reading end of a pipe that
/// nobody writes to. Linux signals a pipe's owner when its last writer closes, and here the signal is set to SIGKILL.
/// </summary>
sealed class KillOnParentExit : IDisposable
{
    // The commands of fcntl, and then their arguments, as Linux numbers them.
    const int SetDescriptorFlags = 2, SetFlags = 4, SetOwner = 8, SetSignal = 10;
    const int CloseOnExec = 1, Asynchronous = 0x2000, Kill = 9;

    readonly AnonymousPipeServerStream pipe = new(PipeDirection.Out, HandleInheritability.Inheritable);
    readonly SafeHandle writing;

    public KillOnParentExit() => writing = pipe.SafePipeHandle;

    /// <summary>
    /// Applies to a child that was started since this was made, or the group that it leads or is about to lead.
    /// </summary>
    public void Attach(int processId, bool wholeGroup)
    {
        var reading = (int)pipe.ClientSafePipeHandle.DangerousGetHandle();
        // Should this fail, the child still sees the end of its input.
        _ = Control(reading, SetOwner, wholeGroup ? -processId : processId) == 0
            && Control(reading, SetSignal, Kill) == 0
            && Control(reading, SetFlags, Asynchronous) == 0;

        // Our own copy stays open, so the signal also reaches the group of a child that has died. Later children do not get it.
        _ = Control(reading, SetDescriptorFlags, CloseOnExec);
    }

    public void Dispose()
    {
        writing.Dispose();
        pipe.DisposeLocalCopyOfClientHandle();
        pipe.Dispose();
    }

    [DllImport("libc", EntryPoint = "fcntl")]
    static extern int Control(int descriptor, int command, int argument);
}
