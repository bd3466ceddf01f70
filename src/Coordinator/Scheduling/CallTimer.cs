namespace ActorMcmc.Coordinator;

/// <summary>
/// Tells a model's fixed time for a call from its time for each point. Calls are classed by size, in powers of two. A line from
/// the largest recent class through a smaller one meets zero points at the fixed time, and the median of those is taken.
/// </summary>
sealed class CallTimer
{
    // Enough for any number of points that a piece can hold.
    const int Classes = 32;

    // One straggler among them does not move a class's median.
    const int CallsPerClass = 3;

    // A model's speed changes with the region, so the largest class must have been seen within this many calls.
    const int RecentCalls = 64;

    // Noise can hide the time for the points altogether, and it is never truly nothing.
    const double MinShareOfPoints = 0.01;

    // A call may end within one tick of the clock.
    const double MinSeconds = 1e-9;

    readonly SizeClass?[] classes = new SizeClass?[Classes];
    long calls;

    /// <summary>Null until a call has been timed.</summary>
    public CallCost? Cost { get; private set; }

    public void Add(double points, double seconds)
    {
        var sizeClass = classes[Math.Clamp(Math.ILogB(points), 0, Classes - 1)] ??= new();
        sizeClass.Add(new(points, Math.Max(seconds, MinSeconds)), ++calls);

        var large = Array.FindLast(classes, each => each?.LastSeen > calls - RecentCalls)!.Typical;
        Span<double> intercepts = stackalloc double[Classes];
        var count = 0;
        foreach (var each in classes)
        {
            if (each?.Typical is { } small && 2 * small.Points <= large.Points)
                intercepts[count++] = Intercept(small, large);
        }

        // Of two middle values the lower is taken, since too small a piece is the lesser harm.
        intercepts[..count].Sort();
        var perCall = count == 0 ? 0 : Math.Clamp(intercepts[(count - 1) / 2], 0, (1 - MinShareOfPoints) * large.Seconds);
        Cost = new(perCall, (large.Seconds - perCall) / large.Points, large.Points, IsSeparated: count > 0);
    }

    static double Intercept(Call small, Call large) =>
        small.Seconds - small.Points * (large.Seconds - small.Seconds) / (large.Points - small.Points);

    readonly record struct Call(double Points, double Seconds);

    sealed class SizeClass
    {
        readonly Call[] recent = new Call[CallsPerClass];
        long count;

        public Call Typical { get; private set; }

        public long LastSeen { get; private set; }

        public void Add(Call call, long number)
        {
            recent[count++ % CallsPerClass] = call;
            LastSeen = number;
            Span<Call> sorted = stackalloc Call[(int)Math.Min(count, CallsPerClass)];
            recent.AsSpan(0, sorted.Length).CopyTo(sorted);
            sorted.Sort(static (a, b) => a.Seconds.CompareTo(b.Seconds));
            Typical = sorted[(sorted.Length - 1) / 2];
        }
    }
}
