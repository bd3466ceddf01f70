namespace ActorMcmc.Reporting;

/// <summary>The names in one file. One that is taken, by the format or by an earlier quantity, gains an underscore.</summary>
sealed class UniqueNames
{
    readonly HashSet<string> taken = [];

    public string Take(string name)
    {
        while (!taken.Add(name))
            name += "_";
        return name;
    }
}
