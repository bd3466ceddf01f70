using System.Collections.Concurrent;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Sends a range of points to the evaluators in pieces, and hands on each answer in whatever order they come. Only a few
/// pieces wait for each slot, so later ones are sized by what earlier ones took. Only <see cref="Wake"/> is for any thread.
/// </summary>
sealed class PieceSender(IWorkers workers, Pacing pacing, CancellationToken cancellation)
{
    readonly Queue<(long First, long End)> gaps = new();
    readonly ConcurrentQueue<Sent> arrived = new();
    readonly Lock gate = new();
    Func<long, int, Work> workFor = null!;
    Action<long, Outcome> finished = null!;
    TaskCompletionSource? waiting;
    bool wasWoken;
    long next, unsent, pointsInFlight;
    int piecesInFlight;

    public bool IsDone => unsent == 0 && piecesInFlight == 0;

    /// <summary>Takes up a new range, once the last is done.</summary>
    /// <param name="range">The points' columns or addresses.</param>
    /// <param name="known">The parts to leave out, in order.</param>
    /// <param name="workFor">The work for a count of points from a first one on.</param>
    /// <param name="finished">Gets a piece's first point and its outcome.</param>
    public void Begin(
        (long First, long End) range,
        IEnumerable<(long First, long End)> known,
        Func<long, int, Work> workFor,
        Action<long, Outcome> finished)
    {
        this.workFor = workFor;
        this.finished = finished;
        next = range.First;
        Add(range, known);
    }

    /// <summary>Adds a range that lies past all the earlier ones, which need not be done.</summary>
    public void Add((long First, long End) range, IEnumerable<(long First, long End)> known)
    {
        var from = range.First;
        foreach (var part in known)
        {
            AddGap(from, Math.Min(part.First, range.End));
            from = Math.Max(from, part.End);
        }
        AddGap(from, range.End);
    }

    /// <summary>Sends as many pieces as the pacing wants in flight, of those that begin before a limit.</summary>
    public void Send(long limit = long.MaxValue)
    {
        cancellation.ThrowIfCancellationRequested();
        while (piecesInFlight < pacing.MaxPiecesInFlight && gaps.TryPeek(out var gap))
        {
            var first = Math.Max(next, gap.First);
            if (first >= limit)
                return;
            var count = (int)Math.Min(gap.End - first, pacing.NextPiece(unsent, pointsInFlight));
            next = first + count;
            if (next == gap.End)
                gaps.Dequeue();
            unsent -= count;
            pointsInFlight += count;
            piecesInFlight++;
            _ = Watch(new(first, count, workers.Do(workFor(first, count), cancellation)));
        }
    }

    /// <summary>Ends when a piece has come back since the last wait, or on <see cref="Wake"/>.</summary>
    public Task Wait()
    {
        lock (gate)
        {
            waiting = wasWoken ? null : new();
            wasWoken = false;
            return waiting?.Task ?? Task.CompletedTask;
        }
    }

    /// <summary>Ends the wait, which may then go on in the caller's thread.</summary>
    public void Wake()
    {
        TaskCompletionSource? woken;
        lock (gate)
        {
            woken = waiting;
            waiting = null;
            wasWoken = woken is null;
        }
        woken?.SetResult();
    }

    /// <summary>Hands on the answers that have come.</summary>
    /// <exception cref="RunException">The model failed.</exception>
    public void Collect()
    {
        while (TryTake(out var piece))
            finished(piece.First, piece.Answer.GetAwaiter().GetResult());
    }

    /// <summary>After a failure, hands on the answers that have come. After a stop, also those that still come.</summary>
    public async Task Salvage()
    {
        while (true)
        {
            while (TryTake(out var piece))
            {
                if (piece.Answer.IsCompletedSuccessfully)
                    finished(piece.First, await piece.Answer);
            }
            if (piecesInFlight == 0 || !cancellation.IsCancellationRequested)
                return;
            await Wait();
        }
    }

    void AddGap(long first, long end)
    {
        if (first >= end)
            return;
        gaps.Enqueue((first, end));
        unsent += end - first;
    }

    async Task Watch(Sent piece)
    {
        await ((Task)piece.Answer).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        arrived.Enqueue(piece);
        Wake();
    }

    bool TryTake(out Sent piece)
    {
        if (!arrived.TryDequeue(out piece))
            return false;
        piecesInFlight--;
        pointsInFlight -= piece.Count;
        return true;
    }

    readonly record struct Sent(long First, int Count, Task<Outcome> Answer);
}
