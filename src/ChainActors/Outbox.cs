namespace ActorMcmc.ChainActors;

/// <summary>
/// Gathers requests or answers for one peer, and sends them together. A message costs Akka far more than its bytes do.
/// </summary>
sealed class Outbox<T>(Action<T[]> send)
{
    // With the largest item added to this, a message is still far below a frame.
    const int FullBytes = PayloadTransfer.ChunkBytes;

    // More than an item's own fields take, with the longest names.
    const int BytesOfFields = 2000;

    readonly List<T> items = [];
    int bytes;

    /// <summary>Returns whether the item is the first that waits. The caller must then see to a <see cref="Flush"/>.</summary>
    public bool Add(T item, int payloadBytes)
    {
        lock (items)
        {
            if (bytes >= FullBytes)
                Flush();
            items.Add(item);
            bytes += BytesOfFields + payloadBytes;
            return items.Count == 1;
        }
    }

    public void Flush()
    {
        lock (items)
        {
            if (items.Count > 0)
                send([.. items]);
            items.Clear();
            bytes = 0;
        }
    }
}
