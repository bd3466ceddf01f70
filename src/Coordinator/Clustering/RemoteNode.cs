namespace ActorMcmc.Coordinator;

/// <summary>What the coordinator knows of one member of the cluster, from its heartbeats and from what it was sent.</summary>
sealed class RemoteNode
{
    // Three missed heartbeats; and the time in which a request shows in one, or its answer arrives.
    const double SilentSeconds = 1.5, LostSeconds = 3, RateSeconds = 2;

    readonly (long Ticket, double Seen)?[] slots;
    (double Time, long Evaluations) mark;
    double heard, rate;

    public RemoteNode(string id, int threads, double now, Action<Assignment> send)
    {
        (slots, mark, heard) = (new (long, double)?[threads], (now, 0), now);
        Pool = new(id, threads, assignment =>
        {
            slots[assignment.Slot] = (assignment.Ticket, assignment.Since);
            send(assignment);
        });
    }

    public SlotPool Pool { get; }

    /// <summary>Takes a heartbeat, and returns the tickets of slots that have stayed idle: their request or its answer was lost.</summary>
    public List<long> ReceiveHeartbeat(byte[] busy, double now)
    {
        (heard, Pool.IsSilent) = (now, false);
        var lost = new List<long>();
        for (var slot = 0; slot < slots.Length; slot++)
        {
            if (slots[slot] is not var (ticket, seen))
                continue;
            if (busy[slot] != 0)
            {
                slots[slot] = (ticket, now);
            }
            else if (now - seen > LostSeconds)
            {
                lost.Add(ticket);
                slots[slot] = null;
            }
        }
        return lost;
    }

    public void Tick(double now)
    {
        Pool.IsSilent |= now - heard > SilentSeconds;
        if (now - mark.Time >= RateSeconds)
            (rate, mark) = ((Pool.Evaluations - mark.Evaluations) / (now - mark.Time), (now, Pool.Evaluations));
    }

    public NodeReport Report(bool present) => new(NodeAddress.FromId(Pool.Id), Pool.Threads, present, Pool.Evaluations, present ? rate : 0, Pool.Recoveries);
}
