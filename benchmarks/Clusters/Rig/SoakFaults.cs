namespace ActorMcmc.Rig;

/// <summary>Draws and makes the faults of one round of a <see cref="Soak"/>. Those of different parts overlap.</summary>
sealed class SoakFaults(SoakSite site, Action killClient, Random random)
{
    // A part has up to this many faults in a round, one after the other, so that some fall in the recovery from another.
    const int MaxFaultsOfPart = 2;

    // Faults begin within this of each other, and what is killed stays away for up to as long.
    const int ShortMilliseconds = 2500;

    // A pause or a cut that lasts most of this gets a node downed, and a short one does not.
    const int LongMilliseconds = 9000;

    sealed record Fault(string Name, Action Begin, Action End, int MaxMilliseconds = ShortMilliseconds);

    sealed record Planned(Fault Fault, int Delay, int Length);

    /// <summary>Makes from one fault up to a limit, waits until all are over, and names them.</summary>
    public string[] MakeRound(int limit)
    {
        var parts = Parts();
        var chances = Enumerable.Range(0, MaxFaultsOfPart * parts.Length).ToArray();
        random.Shuffle(chances);
        var count = Math.Min(limit, 1 + random.Next(chances.Length));
        var byPart = chances[..count].GroupBy(chance => chance % parts.Length, chance => Plan(parts[chance % parts.Length]))
            .Select(planned => planned.ToArray()).ToArray();
        Task.WaitAll(byPart.Select(Begin));
        return [.. byPart.SelectMany(faults => faults).Select(planned => planned.Fault.Name)];
    }

    static Task Begin(Planned[] faults) => Task.Factory.StartNew(() =>
    {
        foreach (var (fault, delay, length) in faults)
        {
            Thread.Sleep(delay);
            fault.Begin();
            Thread.Sleep(length);
            fault.End();
        }
    }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    Planned Plan(Fault[] choices)
    {
        var fault = choices[random.Next(choices.Length)];
        return new(fault, random.Next(ShortMilliseconds), random.Next(fault.MaxMilliseconds));
    }

    // Each part, with the faults that it can have.
    Fault[][] Parts() =>
    [
        .. Enumerable.Range(0, SoakSite.Nodes).Select(OfNode),
        [.. Enumerable.Range(0, SoakSite.Nodes).Select(Cut)],
        [
            new("PostgreSQL restart", site.Database.Stop, site.Database.Start),
            new("full disk", site.Disk.Fill, MakeRoom, LongMilliseconds),
        ],
        [new("kill -9 of the client", killClient, () => { })],
    ];

    Fault[] OfNode(int node)
    {
        var cluster = site.Cluster;
        Fault pause = new("pause of a node", () => cluster[node].Pause(), () => cluster[node].Continue(), LongMilliseconds);
        Fault kill = new("kill -9 of a node", () => cluster[node].Kill(), () => site.Start(node));
        Fault terminate = new("SIGTERM of a node", () => Terminate(cluster[node]), () => site.Start(node));
        return node == SoakSite.LongLived ? [pause] : [pause, kill, kill, terminate];
    }

    Fault Cut(int node) => new("partition", () => site.Connect(node, false), () => site.Connect(node, true), LongMilliseconds);

    static void Terminate(Child node)
    {
        node.Terminate();
        Wait.Until("a node ends after SIGTERM", () => node.HasExited, () => node.Errors);
    }

    // PostgreSQL ends itself when it cannot write its log.
    void MakeRoom()
    {
        site.Disk.MakeRoom();
        if (!site.Database.IsRunning)
            site.Database.Start();
    }
}
