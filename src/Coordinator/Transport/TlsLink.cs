using System.Buffers;
using System.Buffers.Binary;
using System.Net.Security;
using System.Threading.Channels;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace ActorMcmc.Coordinator;

/// <summary>
/// One connection between two actor systems. A frame is its length, in four little-endian bytes, and then its bytes. That is
/// Akka's own form, so a node of any release can still be asked for its build.
/// </summary>
sealed class TlsLink(SslStream stream, Address local, Address remote) : AssociationHandle(local, remote)
{
    // Past this, Akka holds its messages back, and lets heartbeats go first.
    const long MaxUnsentBytes = 2 * Network.FrameBytes;

    // Frames that wait together are sent together, up to a TLS record's worth.
    const int BatchBytes = 16 << 10;

    // For the last frames to reach a peer. One that is paused would keep the connection for ever.
    static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    readonly Channel<ByteString> outbox = Channel.CreateUnbounded<ByteString>(new() { SingleReader = true });
    readonly TaskCompletionSource closing = new(TaskCreationOptions.RunContinuationsAsynchronously);
    long unsentBytes;

    public override bool Write(ByteString payload)
    {
        if (Interlocked.Read(ref unsentBytes) > MaxUnsentBytes)
            return false;
        Interlocked.Add(ref unsentBytes, payload.Length);
        return outbox.Writer.TryWrite(payload);
    }

    [Obsolete("It is for Akka to call.")]
    public override void Disassociate() => Close();

    public void Close()
    {
        outbox.Writer.TryComplete();
        closing.TrySetResult();
    }

    /// <summary>Sends and receives until either side closes the connection, or it breaks.</summary>
    public async Task Carry()
    {
        var sending = Task.Run(() => UntilBroken(Send));
        _ = Task.Run(Receive);
        await closing.Task.ConfigureAwait(false);
        await sending.WaitAsync(FlushTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stream.DisposeAsync().ConfigureAwait(false);
    }

    async Task Send()
    {
        while (await outbox.Reader.WaitToReadAsync())
        {
            var batch = new ArrayBufferWriter<byte>();
            while (batch.WrittenCount < BatchBytes && outbox.Reader.TryRead(out var frame))
            {
                BinaryPrimitives.WriteInt32LittleEndian(batch.GetSpan(sizeof(int) + frame.Length), frame.Length);
                batch.Advance(sizeof(int));
                batch.Write(frame.Span);
                Interlocked.Add(ref unsentBytes, -frame.Length);
            }
            await stream.WriteAsync(batch.WrittenMemory);
        }
    }

    async Task Receive()
    {
        var akka = await ReadHandlerSource.Task;
        await UntilBroken(async () =>
        {
            var header = new byte[sizeof(int)];
            while (true)
            {
                await stream.ReadExactlyAsync(header);
                var length = BinaryPrimitives.ReadUInt32LittleEndian(header);
                if (length > 2 * Network.FrameBytes)
                    throw new IOException("A frame is far too large.");
                var frame = new byte[length];
                await stream.ReadExactlyAsync(frame);
                akka.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(frame)));
            }
        });
        akka.Notify(new Disassociated(DisassociateInfo.Unknown));
    }

    async Task UntilBroken(Func<Task> carry)
    {
        try
        {
            await carry();
        }
        catch (Exception error) when (MutualTls.IsConnectionFailure(error))
        {
            // Akka makes another connection when it next has something to send.
        }
        finally
        {
            Close();
        }
    }
}
