/// <summary>.NET calls this before the tool's Main, in a process that <see cref="ActorMcmc.WarmTool"/> has started.</summary>
static class StartupHook
{
    public static void Initialize() => ActorMcmc.WarmTool.Serve();
}
