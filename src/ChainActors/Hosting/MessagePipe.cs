using System.Buffers.Binary;

namespace ActorMcmc.ChainActors;

/// <summary>Messages between a node and a model's process, each after its length.</summary>
sealed class MessagePipe(Stream incoming, Stream outgoing) : IDisposable
{
    readonly Lock writing = new();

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
            incoming.ReadExactly(header);
            var body = new byte[BinaryPrimitives.ReadInt32LittleEndian(header)];
            incoming.ReadExactly(body);
            return WireFormat.Read(body);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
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
