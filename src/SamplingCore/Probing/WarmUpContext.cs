using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>Points that are on their way to the model, and must be given to <see cref="WarmUpContext.Receive"/>.</summary>
sealed record SentPoints(Rows Points);

/// <summary>The warm-up's access to the posterior: it hands out fresh addresses, and keeps to a budget of evaluations.</summary>
sealed class WarmUpContext(Posterior posterior, Streams streams, long firstAddress)
{
    // A Gaussian's draws lie about half the dimension below its top, and hardly ever this much further.
    const double DepthOfGoodPoints = 10;

    long next = firstAddress;

    public Posterior Posterior => posterior;

    public Layout Layout { get; } = posterior.Layout;

    public Streams Streams => streams;

    /// <summary>Whether an evaluation is a particle filter, and so noisy.</summary>
    public bool UsesFilter => posterior.Query.Filter is not null;

    /// <summary>The evaluations that may be made in all.</summary>
    public long Budget { get; set; } = long.MaxValue;

    /// <summary>What is left of the whole warm-up's budget, which other contexts spend too.</summary>
    public Func<long> Allowance { get; init; } = () => long.MaxValue;

    /// <summary>By default nothing is evaluated before it is waited for.</summary>
    public SendAhead? SendAhead { get; init; }

    public ReferenceLaw Reference => field ??= ReferenceLaw.For(posterior.Transform);

    /// <summary>Axes that span the wider region in which other modes may lie, if the posterior's own do not.</summary>
    public Axis[]? BroadAxes { get; set; }

    /// <summary>Changes the log densities of evaluated points, to confine a search to a part of the posterior.</summary>
    public Action<Rows>? Window { get; set; }

    public Penalty Penalty { get; } = new();

    /// <summary>The position of the highest density so far; null while none has been positive.</summary>
    public double[]? HighestPosition { get; private set; }

    public double HighestLogDensity { get; private set; } = double.NegativeInfinity;

    public long Used => posterior.Effort.Evaluations;

    public long Left => Math.Min(Budget - Used, Allowance());

    /// <summary>Does some work with no more than a number of evaluations.</summary>
    public async ValueTask Spending(long evaluations, Func<ValueTask> work)
    {
        var whole = Budget;
        Budget = Math.Min(whole, Used + evaluations);
        await work();
        Budget = whole;
    }

    public Rows NewTable(int count) => new(Layout.Height, count);

    public double[] PositionOf(Rows points, int column) => points.Column(column)[Layout.Position..Layout.LogDensity];

    public void SetPosition(Rows points, int column, double[] position)
    {
        for (var d = 0; d < Layout.Dimension; d++)
            points[Layout.Position + d, column] = position[d];
    }

    /// <summary>The parameters' values at a position.</summary>
    public double[] ValuesAt(double[] position)
    {
        var point = NewTable(1);
        SetPosition(point, 0, position);
        posterior.Transform.Wrap(point, Layout.Position);
        posterior.Locate(point);
        return point.Column(0)[..Layout.Values];
    }

    /// <summary>Copies of evaluated points, for a context whose axes differ from these only for periodic parameters.</summary>
    public Rows Moved(Rows points, WarmUpContext other)
    {
        var (from, to) = (posterior.Transform, other.Posterior.Transform);
        var moved = points.Slice(0, points.Count);
        posterior.Locate(moved);
        var before = moved[Layout.LogDensity].ToArray();
        int[] changed = [.. Enumerable.Range(0, to.Dimension).Where(d => to.Axes[d] != from.Axes[d])];
        foreach (var (i, position) in moved.Columns(Layout.Values).Select(values => to.ToPosition(values)).Index())
            foreach (var d in changed)
                moved[Layout.Position + d, i] = position[d];
        other.Posterior.Locate(moved);

        // A density and a proposal's density change by the same Jacobian.
        for (var i = 0; i < moved.Count; i++)
        {
            var change = moved[Layout.LogDensity, i] - before[i];
            change = double.IsFinite(change) ? change : 0;
            moved[Layout.LogDensity, i] = points[Layout.LogDensity, i] + change;
            moved[Layout.LogWeight, i] += change;
        }
        return moved;
    }

    /// <summary>The first of a run of addresses that nothing has used.</summary>
    public long Take(int count) => (next += count) - count;

    public double Uniform() => streams.Uniforms(Purpose.WarmUp, Streams.From(Take(1))).Item1[0];

    /// <summary>Evaluates the points' positions. A finite <see cref="Penalty"/> comes back as -infinity.</summary>
    public async ValueTask Evaluate(Rows points)
    {
        posterior.Prepare(points);
        await Receive(new(points));
    }

    /// <summary>The first half of <see cref="Evaluate"/>, which does not wait. A filter's points cannot be sent so.</summary>
    public SentPoints Send(Rows points)
    {
        posterior.Prepare(points);
        SendAhead?.Invoke(posterior.Query, points, Layout.Values, posterior.Outputs.Height);
        return new(points);
    }

    /// <summary>The second half. The points count against the budget only now.</summary>
    public async ValueTask<Rows> Receive(SentPoints sent)
    {
        var points = sent.Points;
        await posterior.EvaluatePrepared(points, Take(points.Count));
        Penalty.Remove(posterior.Outputs[0], points[Layout.LogDensity]);
        MakeRoomFor(points);
        Window?.Invoke(points);
        return points;
    }

    /// <summary>Moves the priors' fence out past those of some evaluated points that are good.</summary>
    public void MakeRoomFor(Rows points)
    {
        NoteHighest(points);
        posterior.Fence?.MakeRoomFor(points, Layout.LogDensity, HighestLogDensity - 0.5 * Layout.Dimension - DepthOfGoodPoints);
    }

    /// <summary>The same for a search that may step round a circle.</summary>
    public ValueTask EvaluateWrapped(Rows points)
    {
        posterior.Transform.Wrap(points, Layout.Position);
        return Evaluate(points);
    }

    public ValueTask EvaluateAsGiven(Rows points) => posterior.Evaluate(points, Take(points.Count));

    /// <summary>Evaluates some positions, and weighs each by the mass that it stands for.</summary>
    public async ValueTask<Rows> Survey(List<(double[] Position, double LogMass)> places)
    {
        var points = NewTable(places.Count);
        foreach (var (i, place) in places.Index())
        {
            SetPosition(points, i, place.Position);
            points[Layout.LogWeight, i] = place.LogMass;
        }
        if (places.Count > 0)
            await Evaluate(points);
        return points;
    }

    /// <summary>Draws and evaluates points, and gives each its log importance weight.</summary>
    public ValueTask<Rows> Sample(Proposal proposal, int count) => Sample((IProposal)proposal, count);

    /// <inheritdoc cref="Sample(Proposal, int)"/>
    public async ValueTask<Rows> Sample(IProposal proposal, int count)
    {
        var points = NewTable(count);
        proposal.Draw(streams, Take(count), points, Layout.Position, points.Lanes(Layout.LogWeight));
        await Evaluate(points);
        Candidates.Divide(points, Layout);
        return points;
    }

    /// <summary>Draws points from a reference law, with its log density in the weights' row. It evaluates nothing.</summary>
    public Rows Draw(ReferenceLaw law, int count, double spread = 1)
    {
        var points = NewTable(count);
        law.Draw(streams, Take(count), points, Layout.Position, spread);
        law.LogDensity(points, Layout.Position, Layout.LogWeight);
        return points;
    }

    /// <summary>Equally weighted copies of weighted points.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Rows Resample(Rows points, Weights weights, int count)
    {
        var picks = new int[count];
        var copies = new Rows(points.Height, count);
        weights.PickEvenly(Uniform(), picks);
        for (var row = 0; row < points.Height; row++)
        {
            Span<double> from = points[row], to = copies[row];
            for (var i = 0; i < to.Length; i++)
                to[i] = from[picks[i]];
        }
        return copies;
    }

    [MethodImpl(AggressiveOptimization)]
    void NoteHighest(Rows points)
    {
        var logs = points[Layout.LogDensity];
        var best = -1;
        for (var i = 0; i < logs.Length; i++)
        {
            if (!(logs[i] > HighestLogDensity))
                continue;
            HighestLogDensity = logs[i];
            best = i;
        }
        if (best >= 0)
            HighestPosition = PositionOf(points, best);
    }
}
