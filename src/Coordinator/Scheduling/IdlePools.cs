namespace ActorMcmc.Coordinator;

/// <summary>The pools that could take work, filed by their idle threads, so that finding the idlest looks at no other.</summary>
sealed class IdlePools
{
    readonly List<LinkedList<SlotPool>> byIdleThreads = [[]];

    // No list past this one holds a pool.
    int most;

    /// <summary>Call it whenever a pool's idle threads have changed. Among its equals, the pool then comes last.</summary>
    public void Refile(SlotPool pool)
    {
        pool.Place.List?.Remove(pool.Place);
        var idle = pool.IdleThreads;
        if (idle == 0)
            return;
        while (byIdleThreads.Count <= idle)
            byIdleThreads.Add([]);
        byIdleThreads[idle].AddLast(pool.Place);
        most = Math.Max(most, idle);
    }

    public SlotPool? Idlest(SlotPool? except = null)
    {
        while (most > 0 && byIdleThreads[most].Count == 0)
            most--;
        for (var idle = most; idle > 0; idle--)
            for (var place = byIdleThreads[idle].First; place is not null; place = place.Next)
                if (place.Value != except)
                    return place.Value;
        return null;
    }
}
