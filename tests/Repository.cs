namespace ActorMcmc;

/// <summary>Where tests find the checkout, and the reference material that is kept outside it.</summary>
static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>A path in the folder named by ACTORMCMC_SHARED. Tests that call this carry the trait Category=Full.</summary>
    public static string Shared(string path)
    {
        var folder = Environment.GetEnvironmentVariable("ACTORMCMC_SHARED");
        Assert.SkipWhen(string.IsNullOrEmpty(folder), "ACTORMCMC_SHARED is not set.");
        return Path.Combine(folder, path);
    }

    static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "ActorMcmc.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}
