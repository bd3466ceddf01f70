using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>Feeds the sums from independent sets, as the plan's <see cref="Estimator"/> says.</summary>
/// <remarks>For GMS it keeps rows of the state from firstRow on: the accepted set's address, then its weighted moments.</remarks>
sealed class SetEstimator(Plan plan, CandidateSets sets, int firstRow, int firstChain, int chains)
{
    readonly Estimator kind = plan.Estimator;
    readonly int quantities = plan.Names.Length;

    // When a group is split between slices, the first counts the sets.
    readonly bool countsSets = firstChain % plan.GroupSize == 0;
    readonly double[] shares = new double[sets.Count], moments = new double[2 * plan.Names.Length];
    readonly Rows stateShares = new(1, chains);
    readonly Moments scratch = new(plan.Shift!, plan.Periods());
    long momentsOf = -1;

    public bool KeepsAcceptedSet { get; } = plan.KeepsAcceptedSet;

    /// <summary>A draw of GMS is stored with the address of its set.</summary>
    public int[] ExtraDrawRows => KeepsAcceptedSet ? [firstRow] : [];

    public int EndRow => firstRow + (KeepsAcceptedSet ? 1 + 2 * quantities : 0);

    /// <summary>Until a set is accepted, GMS stands at the start.</summary>
    public void Begin(Rows state)
    {
        for (var c = 0; c < chains && KeepsAcceptedSet; c++)
        {
            state[firstRow, c] = -1;
            for (var q = 0; q < quantities; q++)
                (state[firstRow + 1 + q, c], state[firstRow + 1 + quantities + q, c]) = scratch.Terms(q, state[q, c]);
        }
    }

    /// <summary>
    /// The recycled term of a chain at x is (sum of w_n f(y_n) + w(x) f(x)) / (S + w(x)). The candidates' part is gathered
    /// over the chains first, so a shared set is summed once.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void BeforeStep(CellSums cellSums, Rows state, ReadOnlySpan<int> offered, Rows ownWeights, int step)
    {
        for (var set = 0; set < sets.Count && step == 0 && countsSets; set++)
        {
            var scale = cellSums.AddEvidence(sets[set]);
            if (kind == Estimator.Importance)
                cellSums.AddCandidates(sets.Tile, sets.Column(set), sets[set], scale);
        }
        if (kind != Estimator.Recycled)
            return;
        for (var c = 0; c < offered.Length; c++)
        {
            var sum = sets[offered[c]].Sum;
            var share = sum == 0 ? 0 : 1 / (sum + ownWeights[0, c]);
            shares[offered[c]] += share;
            stateShares[0, c] = sum == 0 ? 1 : ownWeights[0, c] * share;
        }
        cellSums.AddStates(state, stateShares);
        if (step == plan.Cycle - 1)
            AddCandidates(cellSums);
    }

    [MethodImpl(AggressiveOptimization)]
    public void AddCandidates(CellSums cellSums)
    {
        for (var set = 0; set < shares.Length; set++)
            if (shares[set] > 0)
                cellSums.AddCandidates(sets.Tile, sets.Column(set), sets[set], shares[set]);
        Array.Clear(shares);
    }

    public void Accepted(Rows state, int chain, int set)
    {
        if (!KeepsAcceptedSet)
            return;
        var address = sets.Address + (long)set * plan.Tries;
        if (momentsOf != address)
        {
            scratch.AddWeighted(sets.Tile, sets.Column(set), sets[set], 1 / sets[set].Sum);
            scratch.MoveTo(moments);
            momentsOf = address;
        }
        state[firstRow, chain] = address;
        for (var row = 0; row < moments.Length; row++)
            state[firstRow + 1 + row, chain] = moments[row];
    }

    public void AfterStep(CellSums cellSums, Rows state)
    {
        if (kind == Estimator.Plain)
            cellSums.AddStates(state);
        else if (KeepsAcceptedSet)
            cellSums.AddMoments(state, firstRow + 1);
    }

    /// <summary>A chain's output in the paper's sense: the accepted set's mean for GMS, and otherwise the state.</summary>
    public double Output(Rows state, int quantity, int chain) =>
        KeepsAcceptedSet ? state[firstRow + 1 + quantity, chain] + plan.Shift![quantity] : state[quantity, chain];

    /// <summary>Forgets the cached moments, which a dropped duplicate request may have taken from recycled memory.</summary>
    public void Forget()
    {
        momentsOf = -1;
        Array.Clear(shares);
    }
}
