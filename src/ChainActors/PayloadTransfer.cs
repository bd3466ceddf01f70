using System.Collections.Concurrent;

namespace ActorMcmc.ChainActors;

/// <summary>
/// Moves bytes of any size between processes. Small ones ride in their message. Large ones wait with the sender, and
/// the receiver pulls them a chunk at a time, so no frame is too large and heartbeats never queue behind a transfer.
/// </summary>
sealed class PayloadTransfer : IDisposable
{
    /// <summary>A message with three payloads of this size is still far below the largest frame.</summary>
    public const int MaxInline = 64 << 10;

    /// <summary>A quarter of the largest frame.</summary>
    public const int ChunkBytes = 256 << 10;

    const string Name = "payloads";

    // Bounds the chunks from one holder that a heartbeat can find ahead of it on the connection.
    const int MaxFetchesPerPeer = 4;

    // After a holder's silence, those who queued for it give up at once, and not after a timeout each.
    const long DeadMilliseconds = 1000;

    // Longer than a failover. Bytes that nobody has asked for in this time are dropped.
    static readonly TimeSpan HoldTime = TimeSpan.FromSeconds(60);
    static readonly TimeSpan SweepInterval = HoldTime / 4;

    // Longer than it takes to down a dead node, so a holder that is silent for this long is gone.
    static readonly TimeSpan ChunkTimeout = TimeSpan.FromSeconds(10);

    readonly ConcurrentDictionary<string, Held> held = new();
    readonly ConcurrentDictionary<string, Peer> peers = new();
    readonly ActorSystem system;
    readonly ICancelable sweeping;
    readonly string address;

    public PayloadTransfer(ActorSystem system)
    {
        this.system = system;
        address = NodeAddress.Of(((ExtendedActorSystem)system).Provider.DefaultAddress);
        system.ActorOf(Props.Create<ChunkServer>(this), Name);
        sweeping = system.Scheduler.Advanced.ScheduleRepeatedlyCancelable(SweepInterval, SweepInterval, Sweep);
    }

    /// <summary>For bytes that one receiver takes once.</summary>
    public Payload Wrap(byte[] bytes) =>
        bytes.Length <= MaxInline ? Payload.Inline(bytes) : Hold(Guid.NewGuid().ToString("N"), bytes, once: true);

    /// <summary>For bytes that receivers keep by their hash, and fetch only if they lack them.</summary>
    public Payload Share(HashedBytes content) => Hold(content.Hash, content.Bytes, once: false);

    /// <exception cref="PayloadLostException">The sender is gone, or no longer has the bytes.</exception>
    public async Task<byte[]> Fetch(Payload payload)
    {
        if (payload.Bytes is not null)
            return payload.Bytes;
        if (payload.Holder == address)
            return Take(payload.Key, payload.Length) ?? throw new PayloadLostException(payload);

        var bytes = new byte[payload.Length];
        var server = system.ActorSelection(NodeAddress.PathOf(payload.Holder, Name));
        var peer = peers.GetOrAdd(payload.Holder, _ => new(new(MaxFetchesPerPeer)));
        await peer.Window.WaitAsync();
        try
        {
            if (Environment.TickCount64 < peer.DeadUntil)
                throw new PayloadLostException(payload);
            for (var done = 0; done < bytes.Length; done += ChunkBytes)
            {
                var chunk = await server.Ask<Chunk>(new GetChunk(payload.Key, done), ChunkTimeout);
                if (chunk.Bytes.Length != Math.Min(ChunkBytes, bytes.Length - done))
                    throw new PayloadLostException(payload);
                chunk.Bytes.CopyTo(bytes, done);
            }
            return bytes;
        }
        catch (Exception error) when (error is AskTimeoutException or OperationCanceledException)
        {
            peer.DeadUntil = Environment.TickCount64 + DeadMilliseconds;
            throw new PayloadLostException(payload);
        }
        finally
        {
            peer.Window.Release();
        }
    }

    /// <inheritdoc cref="Fetch"/>
    public byte[] FetchBlocking(Payload payload) => Fetch(payload).GetAwaiter().GetResult();

    public void Dispose() => sweeping.Cancel();

    Payload Hold(string key, byte[] bytes, bool once)
    {
        held[key] = new(bytes, once, Environment.TickCount64);
        return new(address, key, bytes.Length, null);
    }

    byte[]? Take(string key, long upTo)
    {
        if (!held.TryGetValue(key, out var item))
            return null;
        if (item.Once && upTo >= item.Bytes.Length)
            held.TryRemove(key, out _);
        else
            held[key] = item with { Used = Environment.TickCount64 };
        return item.Bytes;
    }

    void Sweep()
    {
        foreach (var entry in held)
            if (Environment.TickCount64 - entry.Value.Used > HoldTime.TotalMilliseconds)
                held.TryRemove(entry);
    }

    sealed record Held(byte[] Bytes, bool Once, long Used);

    sealed record Peer(SemaphoreSlim Window)
    {
        public long DeadUntil { get; set; }
    }

    sealed class ChunkServer(PayloadTransfer payloads) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is not GetChunk(var key, var offset))
                Unhandled(message);
            else if (payloads.Take(key, (long)offset + ChunkBytes) is { } bytes && offset < bytes.Length)
                Sender.Tell(new Chunk(bytes.AsSpan(offset, Math.Min(ChunkBytes, bytes.Length - offset)).ToArray()));
            else
                Sender.Tell(new Chunk([]));
        }
    }
}

/// <summary>A routine fault, which whoever sent the payload mends by sending it again.</summary>
sealed class PayloadLostException(Payload payload) : Exception($"{payload.Holder} did not send the bytes that it offered.");

/// <summary>A model's bundle or a plan, with the hash by which nodes know it.</summary>
sealed record HashedBytes(string Hash, byte[] Bytes)
{
    public static HashedBytes Of(byte[] bytes) => new(Convert.ToHexStringLower(ManagedSha256.HashData(bytes)), bytes);
}
