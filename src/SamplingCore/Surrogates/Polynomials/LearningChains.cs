using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Chains whose proposals teach a surrogate. Each takes <see cref="GuidedSteps"/> on the fit so far, and is tested on the
/// tempered model. So they spread over the posterior however poor the fit is, and no false peak of it can draw them away.
/// </summary>
/// <remarks>They move in two groups. One group's proposals are evaluated while the other's are made, or the fit is.</remarks>
/// <param name="context">The posterior.</param>
/// <param name="cores">For the moves.</param>
/// <param name="starts">Evaluated points, <see cref="Count"/> of them.</param>
sealed class LearningChains(WarmUpContext context, Cores cores, Rows starts)
{
    public const int GroupSize = 64, Count = 2 * GroupSize;

    // Each thread's part of a group.
    const int PartSize = 2 * Rows.Widest;

    readonly Layout layout = context.Layout;
    readonly Rows[] groups = [starts.Slice(0, GroupSize), starts.Slice(GroupSize, GroupSize)];
    readonly Queue<Proposed> inFlight = new();
    int turn;

    public Rows States => Rows.Joined(groups);

    /// <summary>The size of the steps, which follows the share of them that is taken.</summary>
    public double Size { get; private set; } = StepLength.First;

    public int GroupsInFlight => inFlight.Count;

    /// <summary>Sends the next group's proposals to be evaluated. That group must not be in flight.</summary>
    public void Propose(StepGuide guide)
    {
        var group = groups[turn++ % groups.Length];
        var (points, logFits) = (context.NewTable(GroupSize), new Rows(2, GroupSize));
        var (first, size) = (context.Take(GroupSize), Size);
        cores.For(GroupSize / PartSize, GroupSize * Arithmetic.PerLeap(guide.Surrogate) * guide.MaxLeaps, number =>
        {
            var (steps, offset) = (new GuidedSteps(guide), number * PartSize);
            var (part, logs) = (group.Slice(offset, PartSize), new Rows(2, PartSize));
            steps.StandAt(part, layout.Position);
            steps.LogDensities.CopyTo(logs.Lanes(0));
            steps.Move(size, context.Streams, first + offset, part, layout.Position);
            steps.LogDensities.CopyTo(logs.Lanes(1));
            part.CopyColumns(0, PartSize, points, offset);
            logs.CopyColumns(0, PartSize, logFits, offset);
        });
        inFlight.Enqueue(new(group, context.Send(points), logFits, guide.Surrogate));
    }

    /// <summary>Waits for the oldest proposals, and tests them.</summary>
    /// <returns>Those that were moves, and at each the log of the tempered model over the surrogate that it came from.</returns>
    public async ValueTask<(AnsweredPoints Tried, double[] Errors, Surrogate Surrogate)> Test()
    {
        var (group, sent, logFits, surrogate) = inFlight.Dequeue();
        var points = await context.Receive(sent);
        var (before, after) = (ErrorsAt(group, logFits[0], surrogate), ErrorsAt(points, logFits[1], surrogate));
        int[] moves = [.. Enumerable.Range(0, GroupSize).Where(c => logFits[1, c] != logFits[0, c])];
        var taken = Array.FindAll(moves, c => Scalar.Log(context.Uniform()) < after[c] - before[c]);
        Array.ForEach(taken, c => points.CopyColumn(c, group, c));
        Size = StepLength.After(Size, (double)taken.Length / Math.Max(1, moves.Length), tries: 1, rate: 1);
        return (AnsweredPoints.Of(points, context).Only(moves), Array.ConvertAll(moves, c => after[c]), surrogate);
    }

    double[] ErrorsAt(Rows points, ReadOnlySpan<double> logFits, Surrogate surrogate)
    {
        logFits.CopyTo(points[layout.LogWeight]);
        return surrogate.Reference.LogWeights(points, layout, surrogate.Beta);
    }

    // The rows of the log fits are the surrogate's log density at the states, and at the proposals.
    sealed record Proposed(Rows Group, SentPoints Points, Rows LogFits, Surrogate Surrogate);
}
