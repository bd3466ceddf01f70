using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>A slow point in the words of the progress and the status.</summary>
static class SlowPointText
{
    public static string Of(SlowPoint slow)
    {
        var place = slow.Node is null ? "" : $" on {slow.Node}";
        return $"no answer for {Figures.Duration(slow.Seconds)}{place} at {slow.Point}";
    }
}
