namespace ActorMcmc.SamplingCore;

/// <summary>
/// The samplers whose candidates ignore the state: I-MTM (I-MH at one try), I-MTM2, GMS and I-EnMCMC. Each chain is offered
/// a set by the recycling strategy, picks a candidate in proportion to its weight, and takes the test of its <see cref="Rule"/>.
/// </summary>
sealed class IndependentTries : Kernel
{
    readonly IRecyclingStrategy strategy;
    readonly RunningMean? adaptation;
    readonly LocalMoves? local;
    readonly SetEstimator estimator;
    readonly int[] offered;
    readonly Rows own, shared;
    readonly bool sharesPick, sharesTest;
    long loadedCycle = -1;

    public IndependentTries(Plan plan, Posterior posterior, IRecyclingStrategy strategy, int firstChain, int chains)
        : base(plan, posterior, firstChain, chains)
    {
        (this.strategy, sharesPick, sharesTest) = (strategy, strategy.SharesPick, strategy.SharesTest);
        Sets = new(plan, posterior, firstChain, chains);
        estimator = new(plan, Sets, EvidenceRow + 1, firstChain, chains);
        adaptation = plan.AdaptFrom is null ? null : new(plan, Sets.Candidates.Proposal, estimator.EndRow);
        local = plan.LocalSteps == 0 ? null : new(plan, posterior, Sets.Candidates.Proposal, firstChain, chains);
        (offered, own, shared) = (new int[chains], new(1, chains), new(2, Sets.Count));
    }

    public CandidateSets Sets { get; }

    public override int StateHeight => adaptation?.EndRow ?? estimator.EndRow;

    /// <summary>For GMS: the row that holds the address of the accepted set.</summary>
    public int SetAddressRow => EvidenceRow + 1;

    // I-MTM2's stored log Z: the mean weight of the set that the state came from.
    int EvidenceRow => Layout.WalkHeight;

    public override async ValueTask Begin(Rows state)
    {
        Posterior.Derive(state);
        adaptation?.Begin(state);
        Sets.Candidates.Proposal.LogDensity(state, Layout.Position, state.Lanes(Layout.LogWeight));
        for (var c = 0; c < Chains; c++)
            state[Layout.LogWeight, c] = state[Layout.LogDensity, c] - state[Layout.LogWeight, c];
        estimator.Begin(state);

        // Z starts at 0, which accepts the first set of positive weight, where it must be common to a team or come with its set.
        state[EvidenceRow].Fill(double.NegativeInfinity);
        if (Plan.Rule == Rule.Evidence && !sharesTest && Plan.Estimator != Estimator.Group && adaptation is null)
            await DrawCompanions(state);
    }

    /// <summary>Forgets the sets at hand, before a block that may come from anywhere in the run.</summary>
    public void Open(Weighed? weighed)
    {
        (Sets.Weighed, loadedCycle) = (weighed, -1);
        estimator.Forget();
    }

    /// <summary>Adds what a block that ended within a cycle still owes to the sums.</summary>
    public void Close(CellSums cellSums) => estimator.AddCandidates(cellSums);

    public override async ValueTask<int> Step(Rows state, long iteration, CellSums? cellSums)
    {
        var (cycle, step) = Math.DivRem(iteration, Plan.Cycle);
        if (cycle != loadedCycle)
        {
            await Sets.Load(loadedCycle = cycle, adaptation, state);
            if (sharesPick)
                Streams.FillUniforms(Purpose.Pick, Sets.Address / Plan.Tries, shared.Lanes(0));
        }
        Offer(state, (int)step);
        if (cellSums is not null)
            estimator.BeforeStep(cellSums, state, offered, own, (int)step);
        var moves = Test(state, iteration);
        if (local is not null)
            await local.Move(state, iteration);
        if (cellSums is not null)
            estimator.AfterStep(cellSums, state);
        adaptation?.Update(state, iteration, estimator);
        return moves;
    }

    // Finds each chain's set, and its own weight relative to that set's largest.
    [MethodImpl(AggressiveOptimization)]
    void Offer(Rows state, int step)
    {
        var (team, sets) = (Plan.GroupSize, Plan.SetsPerCycle);
        for (int c = 0, member = FirstChain % team, firstSet = 0; c < offered.Length; c++)
        {
            var set = strategy.Offer(member, step, team);
            if ((uint)set >= sets)
                throw new RunException(Invariant($"The strategy offered chain {member} set {set} at step {step}, but the sets run from 0 to {sets - 1}."));
            offered[c] = firstSet + set;
            own[0, c] = state[Layout.LogWeight, c] - Sets[firstSet + set].LogLargest;
            if (++member == team)
                (member, firstSet) = (0, firstSet + sets);
        }
        foreach (ref var lanes in own.Lanes(0))
            lanes = Real.ExpOrZero(Real.Select(lanes > 700, 700, lanes));
    }

    [MethodImpl(AggressiveOptimization)]
    int Test(Rows state, long iteration)
    {
        DrawUniforms(iteration);
        if (sharesTest)
            Streams.FillUniforms(Purpose.Centre, iteration * (Plan.Chains / Plan.GroupSize) + FirstChain / Plan.GroupSize, shared.Lanes(1));
        var moves = 0;
        for (var c = 0; c < offered.Length; c++)
        {
            var set = Sets[offered[c]];
            if (set.Sum == 0)
                continue;
            var pick = set.Pick(sharesPick ? shared[0, offered[c]] : Picks[c]);
            var uniform = sharesTest ? shared[1, c / Plan.GroupSize] : Tests[c];
            var accepted = Plan.Rule switch
            {
                Rule.LeaveOneOut => uniform * (set.SumWithout(pick) + own[0, c]) < set.Sum,
                Rule.Barker => uniform * (set.Sum + own[0, c]) < set.Sum,
                _ => Scalar.Log(uniform) < set.LogMean - state[EvidenceRow, c],
            };
            if (!accepted)
                continue;
            Sets.Tile.CopyColumn(Sets.Column(offered[c]) + pick, state, c);
            if (Plan.Rule == Rule.Evidence)
                state[EvidenceRow, c] = set.LogMean;
            estimator.Accepted(state, c, offered[c]);
            moves++;
        }
        return moves;
    }

    // Z = (w(state) + N - 1 fresh weights) / N, which is Z's law given the state.
    async ValueTask DrawCompanions(Rows state)
    {
        const long FilterAddresses = 1L << 50;
        var (others, logs, weights) = (Plan.Tries - 1, new double[Plan.Tries], new Weights(Plan.Tries));
        var companions = new Rows(Layout.Height, Chains * others);
        if (others > 0)
        {
            Sets.Candidates.Draw(Streams.Child(Purpose.Auxiliary, 0), Address(0, others), companions);
            await Sets.Candidates.Weigh(companions, FilterAddresses + Address(0, others));
        }
        for (var c = 0; c < Chains; c++)
        {
            companions[Layout.LogWeight].Slice(c * others, others).CopyTo(logs);
            logs[others] = state[Layout.LogWeight, c];
            state[EvidenceRow, c] = weights.Set(logs).LogMean;
        }
    }
}
