namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Where the posteriors that are linked from the tests find their data. The build copies it to the output.</summary>
static class Repository
{
    public static string Root => AppContext.BaseDirectory;
}
