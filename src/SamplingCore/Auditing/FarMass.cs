using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Auditing;

/// <summary>
/// Adds components for mass that a proposal would almost never reach, and that would move a mean or a standard deviation.
/// A mass of 1e-5 is too little to show in a fit to the posterior, but at 300 standard deviations it doubles a variance.
/// </summary>
/// <remarks>
/// A point's influence is its squared distance in standard deviations. It is out of reach if its influence times its
/// importance weight is so large that a single such candidate would move the answer.
/// </remarks>
sealed class FarMass
{
    // Among the 100,000 candidates of a short run, one with this weighted influence changes a variance by 0.5%.
    const double MinOutOfReach = 500;

    // What a point at the centre counts for, since it moves the evidence and the shares of modes.
    const double CentreInfluence = 3;

    // Mass that changes no variance by this share is left alone. A far smaller sign may be the near end of a long ridge.
    const double MinShareOfVariance = 0.02, MinShareToFollow = 3e-3, MinShareToWalk = 1e-4;
    const int MaxWalks = 8, MaxWalksWithoutSign = 3;

    // In standard deviations. A few thousand draws from a Gaussian end near 3.7.
    const double MinLengthOfLongTail = 4.5;

    // A draw this many standard deviations into a tail may be on a branch of its own. Each costs a walk, so few are tried.
    const double MinDistanceOfBranch = 2;
    const int MaxBranches = 2;

    // The rounds follow the mass outward for as long as the share that they find grows by this factor.
    const double MinGrowth = 1.3;
    const int MaxRounds = 16, Patience = 3;

    // Mass that a round gives fewer effective draws would take millions of candidates to weigh. If it is this small, and
    // changes a variance by this share, the run leaves it out and says so.
    const double MinEssToSample = 100, MaxMassToLeaveOut = 2e-4, MinShareToWarn = 0.1;
    const double MaxMassOfFarWindow = MaxMassToLeaveOut / 10;

    // The far components have heavy tails, because their fit is rough.
    const int MaxComponents = 8, Degrees = 4, Sweeps = 4;

    // They get the share of the candidates that their mass has of a variance, up to this. More are added at most four times.
    const double MaxShareOfCandidates = 0.15;
    const int MaxPasses = 4;

    // In many dimensions a far wider copy would draw nothing of any weight.
    const double Widening = 1.6;

    // A few points hold nearly all the weight at first, so weights are flattened until this many for each dimension count.
    const double MinEssPerDimension = 12, Flattening = 0.7;
    const int MaxFlattenings = 16;

    readonly WarmUpContext context;
    readonly Layout layout;
    readonly LearnedProposal learned;
    readonly Proposal proposal;
    readonly double logEvidence;
    readonly double[] means, sds;

    FarMass(WarmUpContext context, LearnedProposal learned, double logEvidence)
    {
        this.context = context;
        this.learned = learned;
        this.logEvidence = logEvidence;
        layout = context.Layout;
        proposal = new(learned.Proposal, learned.Warps);
        means = new double[layout.Values];
        sds = new double[layout.Values];
        for (var d = 0; d < layout.Values; d++)
        {
            var draws = learned.Draws[d].ToArray();
            var mean = means[d] = draws.Sum() / draws.Length;
            var sd = Math.Sqrt(draws.Sum(x => (x - mean) * (x - mean)) / draws.Length);

            // No value is far on a circle, and an integer's neighbour is not far however certain the integer is.
            sds[d] = context.Posterior.Parameters[d].Kind switch
            {
                ParameterKind.Periodic => 0,
                ParameterKind.Integer => Math.Max(1, sd),
                _ => sd,
            };
        }
    }

    /// <summary>The proposal with components added, for as long as each set of them brings more such mass into view.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="learned">The proposal for the bulk.</param>
    /// <param name="logEvidence">The log of the bulk's mass.</param>
    /// <param name="surveys">Evaluated points, whose log weights in each table are those of the mass that they stand for.</param>
    /// <param name="size">The draws in a round.</param>
    public static async ValueTask<LearnedProposal> Cover(
        WarmUpContext context, LearnedProposal learned, double logEvidence, List<Rows> surveys, int size)
    {
        var ridges = await new FarMass(context, learned, logEvidence).WalkRidges(surveys);
        if (ridges.Warning is not null)
            return learned with { Warning = ridges.Warning };
        surveys = [.. surveys, .. ridges.Surveys];
        for (var pass = 0; pass < MaxPasses; pass++)
        {
            var covered = await new FarMass(context, learned, logEvidence).CoverOnce(surveys, size);
            if (covered.Proposal == learned.Proposal)
                return covered;
            var added = covered.Proposal[..^learned.Proposal.Length];
            var weight = added.Sum(component => component.Weight);
            learned = covered;
            surveys = [.. surveys, await Survey(context, [.. Component.Scaled(added, 1 / weight)], learned.Warps, 2 * size)];
        }
        return learned;
    }

    /// <summary>The warning for one tail, if it is a ridge that leads far out with too little mass to sample.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="learned">The proposal for the bulk.</param>
    /// <param name="logEvidence">The log of the bulk's mass.</param>
    /// <param name="tail">What to follow.</param>
    /// <param name="from">A position in that tail.</param>
    public static async ValueTask<string?> WarningAlong(
        WarmUpContext context, LearnedProposal learned, double logEvidence, Tail tail, double[] from)
    {
        var walk = await RidgeWalk.FarOut.Survey(context, from, tail, logEvidence);
        return new FarMass(context, learned, logEvidence).WarningOfWalk(walk);
    }

    // Half of the draws come from a wider copy, to see where the mass leads.
    static async ValueTask<Rows> Survey(WarmUpContext context, Component[] components, Warp[] warps, int size)
    {
        var wider = components.Select(component => component.WithTails(Degrees, Widening));
        var sample = await context.Sample(new([.. Component.Scaled([.. components, .. wider], 0.5)], warps), size);
        foreach (ref var log in sample.Lanes(context.Layout.LogWeight))
            log -= Scalar.Log(size);
        return sample;
    }

    // Follows the tails in which the draws go furthest: several if anything is out of reach, and otherwise a few that are long.
    async ValueTask<(List<Rows> Surveys, string? Warning)> WalkRidges(List<Rows> surveys)
    {
        var far = surveys.ConvertAll(OutOfReach);
        var tails = Tail.LongestFirst(learned.Draws, means, sds);
        var followed = far.Exists(points => Total(points) > MinShareToWalk)
            ? tails.Take(MaxWalks)
            : tails.Take(MaxWalksWithoutSign).Where(tail => tail.Distance > MinLengthOfLongTail);
        var walks = new List<Rows>();
        foreach (var tail in followed)
        {
            walks.Add(await Walk(tail, tail.Column));
            if (!(Total(OutOfReach(walks[^1])) > MinShareToFollow))
                continue;

            // A tail may fork, as a parabola's does. The draws that go furthest in other tails then lie on its other branches.
            var others = tails.Select(other => other.Column).Except([tail.Column]);
            var inTail = others.Where(column => tail.DistanceOf(learned.Draws[tail.Value, column]) > MinDistanceOfBranch);
            foreach (var column in inTail.Take(MaxBranches))
                walks.Add(await Walk(tail, column));
        }
        return (walks, walks.Select(WarningOfWalk).FirstOrDefault(warning => warning is not null));

        ValueTask<Rows> Walk(Tail tail, int column) =>
            RidgeWalk.FarOut.Survey(context, context.PositionOf(learned.Draws, column), tail, logEvidence);
    }

    string? WarningOfWalk(Rows walk) => Warning(OutOfReach(FarEnd(walk)));

    // The windows beyond the last that holds a fair part of the mass that may be left out.
    Rows FarEnd(Rows walk)
    {
        var limit = logEvidence + Scalar.Log(MaxMassOfFarWindow);
        var first = Array.FindLastIndex(walk[layout.LogWeight].ToArray(), logMass => logMass > limit) + 1;
        return walk.Slice(first, walk.Count - first);
    }

    async ValueTask<LearnedProposal> CoverOnce(List<Rows> surveys, int size)
    {
        var far = surveys.ConvertAll(OutOfReach);
        if (!far.Exists(points => Total(points) > MinShareToFollow))
            return learned;

        var kept = Joined(far);
        var components = Fit(kept);
        var found = context.NewTable(0);
        var share = 0.0;
        for (int round = 1, idle = 0; round <= MaxRounds && context.Left >= size; round++)
        {
            found = OutOfReach(await Survey(context, components, learned.Warps, size));
            idle = Total(found) > MinGrowth * share ? 0 : idle + 1;
            share = Math.Max(share, Total(found));
            kept = Joined([kept, found]);
            components = Fit(kept);
            if (idle >= (share > MinShareOfVariance ? Patience : 1))
                break;
        }
        if (!(share > MinShareOfVariance))
            return learned;
        if (found.Count > 0 && WeightsOf(found).Ess < MinEssToSample && Warning(found) is { } warning)
            return learned with { Warning = warning };
        var given = Math.Min(share, MaxShareOfCandidates);
        Component[] joined = [.. Component.Scaled(components, given), .. Component.Scaled(learned.Proposal, 1 - given)];
        return learned with { Proposal = joined, Efficiency = (1 - given) * learned.Efficiency };
    }

    // Null unless the mass is so small that the run is right in all but a standard deviation, and that is clearly wrong.
    string? Warning(Rows found)
    {
        var mass = 0.0;
        var shares = new double[layout.Values];
        for (var i = 0; i < found.Count; i++)
        {
            var squares = sds.Select((sd, d) => sd > 0 ? Real.Square((found[d, i] - means[d]) / sd)[0] : 0).ToArray();
            var own = Scalar.Exp(found[layout.LogWeight, i]) / (CentreInfluence + squares.Max());
            mass += own;
            for (var d = 0; d < shares.Length; d++)
                shares[d] += own * squares[d];
        }
        var moved = shares.Index().Where(each => each.Item > MinShareToWarn).OrderByDescending(each => each.Item).ToList();
        if (mass > MaxMassToLeaveOut || moved.Count == 0)
            return null;
        var names = string.Join(", ", moved.Select(each => context.Posterior.Parameters[each.Index].Name));
        return Invariant($"The standard deviation of {names} leaves out a far region with about {mass:0e0} of the mass, ")
            + Invariant($"which would make it some {Math.Sqrt(1 + moved[0].Item):0.#} times as large, or more. ")
            + "Go by the quantiles, or rule that region out with bounds or a prior.";
    }

    // Copies of the points that are out of reach, each weighted by its share of a variance.
    [MethodImpl(AggressiveOptimization)]
    Rows OutOfReach(Rows points)
    {
        var logs = new Rows(2, points.Count);
        proposal.LogDensity(points, layout.Position, logs.Lanes(0));
        for (var v = 0; v < points.Vectors; v++)
        {
            logs.At(1, v) = LogInfluence(points, v) - logEvidence;
            logs.At(0, v) = points.At(layout.LogDensity, v) - logs.At(0, v) + logs.At(1, v);
        }

        var limit = Scalar.Log(MinOutOfReach);
        var far = context.NewTable(points.Count);
        var count = 0;
        for (var i = 0; i < points.Count; i++)
        {
            if (!(logs[0, i] > limit && double.IsFinite(logs[0, i])))
                continue;
            points.CopyColumn(i, far, count);
            far[layout.LogWeight, count++] += logs[1, i];
        }
        return far.Slice(0, count);
    }

    double Total(Rows points) => points.Count == 0 ? 0 : Scalar.Exp(WeightsOf(points).LogSum);

    Real LogInfluence(Rows points, int vector)
    {
        Real farthest = 0;
        for (var d = 0; d < layout.Values; d++)
            if (sds[d] > 0)
                farthest = Real.Max(farthest, Real.Square((points.At(d, vector) - means[d]) / sds[d]));
        return Real.Log(CentreInfluence + farthest);
    }

    Weights WeightsOf(Rows points) => new Weights(points.Count).Set(points[layout.LogWeight]);

    // In whole stripes, which are filled up with weightless copies.
    Rows Joined(List<Rows> parts)
    {
        var joined = context.NewTable(Rows.Pad(parts.Sum(part => part.Count)));
        var count = 0;
        foreach (var part in parts)
            for (var i = 0; i < part.Count; i++)
                if (double.IsFinite(part[layout.LogWeight, i]))
                    part.CopyColumn(i, joined, count++);
        for (var i = count; i < joined.Count; i++)
        {
            joined.CopyColumn(0, joined, i);
            joined[layout.LogWeight, i] = double.NegativeInfinity;
        }
        return joined;
    }

    Component[] Fit(Rows points)
    {
        var logs = points[layout.LogWeight].ToArray();
        var weights = new Weights(points.Count).Set(logs);
        var minEss = MinEssPerDimension * layout.Dimension;
        for (var i = 0; i < MaxFlattenings && weights.Ess < minEss; i++)
            weights.Set(logs = Array.ConvertAll(logs, log => Flattening * log));

        var unwarped = new Rows(layout.Dimension + 1);
        Proposal.Unwarp(learned.Warps, points, layout.Position, unwarped);
        for (var v = 0; v < points.Vectors; v++)
            unwarped.At(layout.Dimension, v) = points.At(layout.LogDensity, v) - unwarped.At(layout.Dimension, v);
        var fit = new MixtureFit(unwarped, 0, layout.Dimension, weights, unwarped[layout.Dimension]);
        return (weights.Ess >= minEss ? fit.Grow(MaxComponents, Degrees, Sweeps) : null) ?? RoundHeaviest(unwarped, logs);
    }

    // Too few points for a covariance borrow the shape of the proposal's main component.
    Component[] RoundHeaviest(Rows unwarped, double[] logWeights)
    {
        var shape = learned.Proposal.MaxBy(component => component.Weight)!.Factor;
        var columns = Enumerable.Range(0, unwarped.Count).Where(i => double.IsFinite(logWeights[i]));
        int[] heaviest = [.. columns.OrderByDescending(i => logWeights[i]).Take(MaxComponents)];
        return [.. heaviest.Select(i => new Component(1.0 / heaviest.Length, unwarped.Column(i)[..^1], shape, Degrees))];
    }
}
