namespace ActorMcmc.Coordinator;

/// <summary>What the coordinator knows of one member of the cluster, from its heartbeats and from what it was sent.</summary>
sealed class RemoteNode
{
    // Several missed heartbeats.
    const double SilentSeconds = 1.5;

    // The time in which a request shows in a heartbeat, or its answer arrives.
    const double LostSeconds = 3;

    // The rate is taken over many pieces, so that it does not flicker.
    const double RateSeconds = 2;

    readonly (long Ticket, double Seen)?[] slots;
    (double Time, long Evaluations) mark;
    double heard, rate;

    public RemoteNode(string id, int threads, double now, Action<Assignment> send)
    {
        slots = new (long, double)?[threads];
        mark = (now, 0);
        heard = now;
        Pool = new(id, threads, assignment =>
        {
            slots[assignment.Slot] = (assignment.Ticket, assignment.Since);
            send(assignment);
        });
    }

    public SlotPool Pool { get; }

    /// <summary>
    /// Takes a heartbeat, and returns the tickets of slots that have stayed idle: their request or its answer was lost.
    /// </summary>
    public List<long> ReceiveHeartbeat(byte[] busy, double now)
    {
        heard = now;
        Pool.IsSilent = false;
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
        if (now - mark.Time < RateSeconds)
            return;
        rate = (Pool.Evaluations - mark.Evaluations) / (now - mark.Time);
        mark = (now, Pool.Evaluations);
    }

    public NodeReport Report(bool present) =>
        new(NodeAddress.FromId(Pool.Id), Pool.Threads, present, Pool.Evaluations, Rate: present ? rate : 0, Pool.Recoveries);
}
