namespace ActorMcmc.Cli;

/// <summary>
/// .NET compiles a method again, with all its optimisations, once it has been called 30 times. In a node's first minute that is
/// thousands of Akka's methods, which come compiled already and gain little, and it takes the cores from the work.
/// </summary>
static class LateOptimizing
{
    // The runtime reads it as hexadecimal, so this is 4,096. A model's own hot code gets there within moments.
    const string Calls = "1000";

    public static void Enable() => Relaunch.With("DOTNET_TC_CallCountThreshold", Calls);
}
