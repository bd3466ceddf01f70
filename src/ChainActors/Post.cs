using System.Collections.Concurrent;

namespace ActorMcmc.ChainActors;

/// <summary>
/// Moves bytes of any size between processes. Small ones ride in their message. Large ones wait on the sender's shelf, and
/// the receiver pulls them a chunk at a time, so no frame is too large and heartbeats never queue behind a transfer.
/// </summary>
sealed class Post : IDisposable
{
    public const int MaxInline = 64 << 10, ChunkBytes = 256 << 10;
    const string Name = "post";

    // After a holder's silence, those who queued for it give up at once, and not after a timeout each.
    const long DeadMilliseconds = 1000;

    static readonly TimeSpan ShelfLife = TimeSpan.FromSeconds(60), ChunkTimeout = TimeSpan.FromSeconds(10);

    readonly ConcurrentDictionary<string, Shelved> shelf = new();
    readonly ConcurrentDictionary<string, Line> lines = new();
    readonly ActorSystem system;
    readonly ICancelable sweeping;
    readonly string address;

    public Post(ActorSystem system)
    {
        this.system = system;
        address = NodeAddress.Of(((ExtendedActorSystem)system).Provider.DefaultAddress);
        system.ActorOf(Props.Create<Clerk>(this), Name);
        sweeping = system.Scheduler.Advanced.ScheduleRepeatedlyCancelable(ShelfLife / 4, ShelfLife / 4, Sweep);
    }

    /// <summary>For bytes that one receiver takes once.</summary>
    public Parcel Wrap(byte[] bytes) =>
        bytes.Length <= MaxInline ? new("", "", bytes.Length, bytes) : Shelve(Guid.NewGuid().ToString("N"), bytes, once: true);

    /// <summary>For bytes that receivers keep by their hash, and fetch only if they lack them.</summary>
    public Parcel Lend(Cargo cargo) => Shelve(cargo.Hash, cargo.Bytes, once: false);

    /// <exception cref="ParcelLostException">The sender is gone, or no longer has the bytes.</exception>
    public async Task<byte[]> Fetch(Parcel parcel)
    {
        if (parcel.Bytes is not null)
            return parcel.Bytes;
        if (parcel.Holder == address)
            return Take(parcel.Key, parcel.Length) ?? throw new ParcelLostException(parcel);

        var (bytes, clerk) = (new byte[parcel.Length], system.ActorSelection(NodeAddress.PathOf(parcel.Holder, Name)));
        var line = lines.GetOrAdd(parcel.Holder, _ => new(new(4)));
        await line.Window.WaitAsync();
        try
        {
            if (Environment.TickCount64 < line.DeadUntil)
                throw new ParcelLostException(parcel);
            for (var done = 0; done < bytes.Length; done += ChunkBytes)
            {
                var chunk = await clerk.Ask<Chunk>(new GetChunk(parcel.Key, done), ChunkTimeout);
                if (chunk.Bytes.Length != Math.Min(ChunkBytes, bytes.Length - done))
                    throw new ParcelLostException(parcel);
                chunk.Bytes.CopyTo(bytes, done);
            }
            return bytes;
        }
        catch (Exception error) when (error is AskTimeoutException or OperationCanceledException)
        {
            line.DeadUntil = Environment.TickCount64 + DeadMilliseconds;
            throw new ParcelLostException(parcel);
        }
        finally
        {
            line.Window.Release();
        }
    }

    public void Dispose() => sweeping.Cancel();

    Parcel Shelve(string key, byte[] bytes, bool once)
    {
        shelf[key] = new(bytes, once, Environment.TickCount64);
        return new(address, key, bytes.Length, null);
    }

    byte[]? Take(string key, long upTo)
    {
        if (!shelf.TryGetValue(key, out var item))
            return null;
        if (item.Once && upTo >= item.Bytes.Length)
            shelf.TryRemove(key, out _);
        else
            shelf[key] = item with { Used = Environment.TickCount64 };
        return item.Bytes;
    }

    void Sweep()
    {
        foreach (var entry in shelf)
            if (Environment.TickCount64 - entry.Value.Used > ShelfLife.TotalMilliseconds)
                shelf.TryRemove(entry);
    }

    sealed record Shelved(byte[] Bytes, bool Once, long Used);

    sealed record Line(SemaphoreSlim Window)
    {
        public long DeadUntil { get; set; }
    }

    sealed class Clerk(Post post) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is not GetChunk(var key, var offset))
                Unhandled(message);
            else if (post.Take(key, (long)offset + ChunkBytes) is { } bytes && offset < bytes.Length)
                Sender.Tell(new Chunk(bytes.AsSpan(offset, Math.Min(ChunkBytes, bytes.Length - offset)).ToArray()));
            else
                Sender.Tell(new Chunk([]));
        }
    }
}

/// <summary>A routine fault, which whoever sent the parcel mends by sending it again.</summary>
sealed class ParcelLostException(Parcel parcel) : Exception($"{parcel.Holder} did not send the bytes that it offered.");

/// <summary>A model's bundle or a plan, with the hash by which nodes know it.</summary>
sealed record Cargo(string Hash, byte[] Bytes)
{
    public static Cargo Of(byte[] bytes) => new(Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(bytes)), bytes);
}
