namespace ActorMcmc.Models;

/// <summary>How a Stan program is made ready to run, which happens when it is read.</summary>
/// <param name="Engine">One of <see cref="Engines"/>; null if the user named none.</param>
/// <param name="Log">Takes Stan's warnings, the choice of engine, and whatever the program prints.</param>
/// <param name="Cancellation">Ends a compilation.</param>
sealed record StanOptions(string? Engine, Action<string> Log, CancellationToken Cancellation = default)
{
    public const string Auto = "auto", Lanes = "lanes", CmdStan = "cmdstan";

    public static readonly string[] Engines = [Auto, Lanes, CmdStan];

    public static StanOptions Silent { get; } = new(Engine: null, Log: _ => { });

    public void LogLines(string text)
    {
        foreach (var line in text.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            Log(line.TrimEnd());
    }

    /// <exception cref="InputException">There is no such engine.</exception>
    public string CheckedEngine()
    {
        var engine = Engine?.ToLowerInvariant() ?? Auto;
        return Engines.Contains(engine) ? engine : throw Choices.Unknown("Stan engine", Engine!, Engines);
    }
}
