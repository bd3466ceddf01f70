using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>
/// Looks in on a run's calls of its model, names those that take far longer than their fellows, and reports those that pass the
/// timeout. It counts its own looks, so a call reads no clock, and a process that was paused blames no point.
/// </summary>
/// <param name="run">Whose calls they are.</param>
/// <param name="node">host:port, or null in a local run.</param>
/// <param name="timeout">The seconds that one evaluation may take.</param>
sealed class CallWatch(string run, string? node, double timeout)
{
    /// <summary>Short beside any wait that a person would notice.</summary>
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.25);

    // A slow call has taken this many times the mean, and this many times the longest call that has ended.
    const double TimesMean = 30, TimesLongest = 2;

    // A collection or a busy machine holds a call up for less than the first. The second serves until any call has ended.
    const double MinSlowSeconds = 3, SlowSecondsWithoutFellows = 60;

    // Added to the timeout of an instance's first call, which may compile code or start a program.
    const double MinStartUpSeconds = 5;

    // Enough to see what the points have in common. A model that hangs often has one on every thread.
    const int MaxNamed = 5;

    readonly Dictionary<Target, Sighting> sightings = [];
    double endedSeconds, longestSeconds;
    long endedPoints;
    bool hadSlowCalls;

    /// <summary>Gives the failure of a request whose call goes on.</summary>
    public event Action<Answer>? TimedOut;

    /// <summary>Raised at each look that finds a slow call, and at the first that finds none any more.</summary>
    public event Action<Stalls>? Changed;

    /// <summary>Call it at every <see cref="Interval"/>, one thread at a time.</summary>
    /// <param name="instances">Each with the ticket of its request, or null if it is idle.</param>
    public void Look(IEnumerable<(Target Target, long? Ticket)> instances)
    {
        foreach (var (target, ticket) in instances)
            Note(target, ticket);
        var inCalls = sightings.Values.Where(seen => seen.Call is not null).OrderByDescending(seen => seen.Seconds).ToList();
        foreach (var seen in inCalls.Where(seen => !seen.HasTimedOut && seen.Seconds > Allowed(seen)))
            TimeOut(seen);

        var slow = inCalls.FindAll(seen => seen.HasTimedOut || seen.Seconds > SlowSeconds(seen.Call!));
        if (slow.Count > 0 || hadSlowCalls)
            Changed?.Invoke(new([.. slow.Select(seen => seen.Ticket).Distinct()], [.. slow.Take(MaxNamed).Select(Name)]));
        hadSlowCalls = slow.Count > 0;
    }

    void Note(Target target, long? ticket)
    {
        var call = ticket is null ? null : target.Call;
        var before = sightings.GetValueOrDefault(target);
        if (call is not null && before?.Call?.Number == call.Number)
        {
            before.Seconds += Interval.TotalSeconds;
            return;
        }
        var ended = call?.Number ?? target.PointsGiven;
        endedPoints += ended - (before?.EndedPoints ?? 0);
        if (before?.Call is not null)
        {
            endedSeconds += before.Seconds + Interval.TotalSeconds;
            longestSeconds = Math.Max(longestSeconds, before.Seconds);
        }
        sightings[target] = new(target, ticket ?? 0, call, ended);
    }

    double SlowSeconds(CallInHand call) => endedPoints <= 0
        ? SlowSecondsWithoutFellows
        : Math.Max(MinSlowSeconds, Math.Max(TimesMean * call.Count * endedSeconds / endedPoints, TimesLongest * longestSeconds));

    // A program takes its points one after another, and a vector model all at once.
    double Allowed(Sighting seen)
    {
        var startUp = seen.Call!.Number == 0 ? Math.Max(MinStartUpSeconds, timeout) : 0;
        return startUp + timeout * (seen.Target is BatchTarget ? seen.Call.Count : 1);
    }

    void TimeOut(Sighting seen)
    {
        seen.HasTimedOut = seen.IsLogged = true;
        var cause = Invariant($"The model gave no answer at {seen.Point} within its timeout of {timeout:0.###} s.");
        const string Advice = "If it is only slow there, resume with a longer --timeout.";
        TimedOut?.Invoke(new(seen.Ticket, Error: new RunException($"{cause} {Advice}")));
    }

    SlowPoint Name(Sighting seen)
    {
        const string Template = "The model has given no answer for {Seconds:0} s at {Point:l}";
        if (!seen.IsLogged && node is null)
            Log.Warning(Template, seen.Seconds, seen.Point);
        else if (!seen.IsLogged)
            Log.Warning(Template + ", in run {Run:l}", seen.Seconds, seen.Point, run);
        seen.IsLogged = true;
        return new(run, node, seen.Point, seen.Seconds);
    }

    /// <summary>What an instance was doing at the last look.</summary>
    sealed record Sighting(Target Target, long Ticket, CallInHand? Call, long EndedPoints)
    {
        /// <summary>Since the call was first seen.</summary>
        public double Seconds { get; set; }

        public bool IsLogged { get; set; }

        public bool HasTimedOut { get; set; }

        public string Point => field ??= Describe();

        // The call may end at this very moment, and its batch be filled anew.
        string Describe()
        {
            try
            {
                return Target.Describe(Call!);
            }
            catch (Exception error) when (error is IndexOutOfRangeException or ArgumentOutOfRangeException)
            {
                return "a point that it has just left";
            }
        }
    }
}
