namespace ActorMcmc.Coordinator;

/// <summary>What the coordinator knows of one member of the cluster, from its heartbeats and from what it was sent.</summary>
sealed class RemoteNode(SlotPool pool, double since)
{
    // Several missed heartbeats.
    const double SilentSeconds = 1.5;

    // Far more than the time in which a request shows in a heartbeat, or its answer arrives.
    const double LostSeconds = 2;

    // The rate is taken over many pieces, so that it does not flicker.
    const double RateSeconds = 2;

    (double Time, long Evaluations) mark = (since, 0);
    (double Time, long[] Tickets) missing = (since, []);
    double heard = since, rate;
    bool hasFallenSilent;

    public SlotPool Pool => pool;

    public double RoundTripSeconds { get; private set; }

    public SlowPoint[] SlowPoints { get; private set; } = [];

    /// <summary>Returns the tickets that the node has lacked for too long: their request or its answer was lost.</summary>
    public long[] Receive(Heartbeat heartbeat, double now)
    {
        (heard, hasFallenSilent) = (now, false);
        RoundTripSeconds = heartbeat.RoundTripSeconds;
        SlowPoints = heartbeat.Stalls.Slowest;
        if (now - missing.Time < LostSeconds)
            return [];
        var before = missing.Tickets;
        missing = (now, [.. pool.Assignments.Select(held => held.Ticket).Except(heartbeat.Tickets)]);
        return [.. before.Intersect(missing.Tickets)];
    }

    /// <summary>Returns whether the node has just fallen silent.</summary>
    public bool Tick(double now)
    {
        if (now - mark.Time >= RateSeconds)
        {
            rate = (pool.Evaluations - mark.Evaluations) / (now - mark.Time);
            mark = (now, pool.Evaluations);
        }
        if (hasFallenSilent || now - heard <= SilentSeconds)
            return false;
        return hasFallenSilent = true;
    }

    public NodeReport Report(bool present) =>
        new(NodeAddress.FromId(pool.Id), pool.Threads, present, pool.Evaluations, Rate: present ? rate : 0, pool.Recoveries);
}
