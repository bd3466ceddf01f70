using System.Diagnostics;

namespace ActorMcmc.Rig;

/// <summary>Waits on conditions. The limit only tells a hang from a busy machine.</summary>
static class Wait
{
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(3);

    public static void Until(string what, Func<bool> condition, Func<string>? context = null)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(100))
            if (clock.Elapsed > Limit)
                throw new TimeoutException($"Waited in vain until {what}.\n{context?.Invoke()}");
    }
}
