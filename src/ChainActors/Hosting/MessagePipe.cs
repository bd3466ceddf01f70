using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;

namespace ActorMcmc.ChainActors;

/// <summary>Messages between a node and a model's process, each after its length.</summary>
sealed class MessagePipe(Stream incoming, Stream outgoing) : IDisposable
{
    readonly Lock writing = new();

    // Messages come in bursts, and one read of the pipe then serves many.
    [SuppressMessage("Usage", "CA2213", Justification = "Disposing of it would wait for a read, which closing the pipe ends.")]
    readonly BufferedStream buffered = new(incoming);

    /// <summary>Any thread may send. A message to a process that is gone is dropped.</summary>
    public void Send(WireMessage message)
    {
        var body = WireFormat.ToBytes(message);
        var frame = new byte[sizeof(int) + body.Length];
        BinaryPrimitives.WriteInt32LittleEndian(frame, body.Length);
        body.CopyTo(frame, sizeof(int));
        try
        {
            lock (writing)
                outgoing.Write(frame);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // Whoever reads finds that out.
        }
    }

    /// <summary>Null once either side has closed the pipe.</summary>
    public WireMessage? Receive()
    {
        try
        {
            Span<byte> header = stackalloc byte[sizeof(int)];
            buffered.ReadExactly(header);
            var body = new byte[BinaryPrimitives.ReadInt32LittleEndian(header)];
            buffered.ReadExactly(body);
            return WireFormat.Read(body);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException or NotSupportedException)
        {
            return null;
        }
    }

    public void Dispose()
    {
        outgoing.Dispose();
        incoming.Dispose();
    }
}
