using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The engine of every <see cref="IndependentSampler"/>. Each chain is offered a set by the recycling strategy, picks a
/// candidate in proportion to its weight, and takes its sampler's test.
/// </summary>
sealed class IndependentKernel : Kernel
{
    // A state that outweighs a set by more than this in the log stays put, and its weight must not overflow.
    const double MaxLogOwnWeight = 700;

    readonly IRecyclingStrategy strategy;
    readonly bool sharesPick, sharesTest;
    readonly IndependentSampler sampler;
    readonly CandidateSets sets;
    readonly SetEstimator estimator;
    readonly RunningMean? adaptation;
    readonly LocalMoves? localMoves;
    readonly int[] offeredSets;
    readonly Rows ownWeights, sharedPicks, sharedTests;
    long loadedCycle = -1;

    public IndependentKernel(KernelContext context) : base(context)
    {
        strategy = Strategies.Find(Plan.Recycling, context.OwnStrategy);
        sharesPick = strategy.SharesPick;
        sharesTest = strategy.SharesTest;

        // Only a test of whole sets comes out the same for every chain, or suits correlated tries.
        sampler = Plan.Rule == Rule.Evidence ? Samplers.Get<Imtm2>() : (IndependentSampler)Plan.Algorithm;
        sets = new(Plan, Posterior, FirstChain, Chains);
        estimator = new(Plan, sets, EvidenceRow + 1, FirstChain, Chains);
        adaptation = Plan.AdaptFrom is null ? null : new(Plan, new(Plan.Proposal!, Plan.Warps), estimator.EndRow);
        localMoves = Plan.LocalSteps == 0 ? null : new(context, new(Plan.Proposal!, Plan.Warps));
        offeredSets = new int[Chains];
        ownWeights = new(1, Chains);
        sharedPicks = new(1, sets.Count);
        sharedTests = new(1, sets.Count);
    }

    public override int StateHeight => adaptation?.EndRow ?? estimator.EndRow;

    public override int[] ExtraDrawRows => estimator.ExtraDrawRows;

    public override CandidateSets Sets => sets;

    // I-MTM2's stored log Z: the mean weight of the set that the state came from.
    int EvidenceRow => Layout.WalkHeight;

    public override async ValueTask Begin(Rows state)
    {
        Posterior.Derive(state);
        adaptation?.Begin(state);
        sets.Candidates.WeighStates(state, FirstChain);
        estimator.Begin(state);

        // Z starts at 0, which accepts the first set of positive weight, where it must be common to a group or come with its set.
        // So it does among correlated tries, where fresh companions would not have their law given the state.
        state[EvidenceRow].Fill(double.NegativeInfinity);
        if (Plan.Rule == Rule.Evidence && !sharesTest && !estimator.KeepsAcceptedSet && adaptation is null && Plan.Sets is null)
            await DrawCompanions(state);
    }

    public override void OpenBlock(Weighed? sets, long end)
    {
        this.sets.OpenBlock(sets, end);
        loadedCycle = -1;
        estimator.Forget();
    }

    // Each pick replaces the one before, and neither the sums nor the next test depend on them.
    public override bool MattersOnlyAsDraw(long iteration) =>
        Plan.Picks is { } picks && iteration % picks is var step && step > 0 && step < picks - 1;

    public override void CloseCell(CellSums sums) => estimator.AddCandidates(sums);

    public override async ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums)
    {
        Facts.Begin(state);
        var (cycle, step) = Math.DivRem(iteration, Plan.Cycle);
        if (cycle != loadedCycle)
        {
            loadedCycle = cycle;
            await sets.Load(cycle, adaptation, state);
            if (sharesPick)
                Streams.FillUniforms(Purpose.Pick, sets.Address / Plan.Tries, sharedPicks.Lanes(0));
        }

        if (Plan.Picks is not null && step > 0)
        {
            PickAgain(state, iteration - step, (double)step / Plan.Cycle);
            return Facts;
        }

        Offer(state, (int)step);
        if (sums is not null)
            estimator.BeforeStep(sums, state, offeredSets, ownWeights, (int)step);
        Test(state, iteration);
        if (localMoves is not null)
            await localMoves.Move(state, iteration);
        if (sums is not null)
            estimator.AfterStep(sums, state);
        adaptation?.Update(state, iteration, estimator);
        return Facts;
    }

    // Finds each chain's set, and its own weight relative to that set's largest.
    [MethodImpl(AggressiveOptimization)]
    void Offer(Rows state, int step)
    {
        var groupSize = Plan.GroupSize;
        var setsOfGroup = Plan.SetsPerCycle;
        for (int c = 0, member = FirstChain % groupSize, firstSet = 0; c < offeredSets.Length; c++)
        {
            var set = strategy.Offer(member, step, groupSize);
            if ((uint)set >= setsOfGroup)
                throw NoSuchSet(member, set, step);
            offeredSets[c] = firstSet + set;
            ownWeights[0, c] = state[Layout.LogWeight, c] - sets[firstSet + set].LogLargest;
            if (++member < groupSize)
                continue;
            member = 0;
            firstSet += setsOfGroup;
        }

        foreach (ref var lanes in ownWeights.Lanes(0))
            lanes = Real.ExpOrZero(Real.Select(lanes > MaxLogOwnWeight, MaxLogOwnWeight, lanes));
    }

    RunException NoSuchSet(int member, int set, int step) => new(Invariant(
        $"The strategy offered chain {member} set {set} at step {step}, but the sets run from 0 to {Plan.SetsPerCycle - 1}."));

    [MethodImpl(AggressiveOptimization)]
    void Test(Rows state, long iteration)
    {
        DrawUniforms(iteration);
        if (sharesTest)
        {
            var firstGroup = iteration * (Plan.Chains / Plan.GroupSize) + FirstChain / Plan.GroupSize;
            Streams.FillUniforms(Purpose.Centre, firstGroup, sharedTests.Lanes(0));
        }

        for (var c = 0; c < offeredSets.Length; c++)
        {
            var set = sets[offeredSets[c]];
            if (set.Sum == 0)
                continue;
            var pick = set.Pick(sharesPick ? sharedPicks[0, offeredSets[c]] : Picks[c]);
            var uniform = sharesTest ? sharedTests[0, c / Plan.GroupSize] : Tests[c];
            if (!sampler.Accepts(new(set, pick, ownWeights[0, c], state[EvidenceRow, c]), uniform))
                continue;

            sets.Tile.CopyColumn(sets.Column(offeredSets[c]) + pick, state, c);
            if (Plan.Rule == Rule.Evidence)
                state[EvidenceRow, c] = set.LogMean;
            estimator.Accepted(state, c, offeredSets[c]);
            Facts.SetMoved(c);
        }
    }

    // Given the set that a chain has accepted, any pick by weight follows the posterior. A cycle's picks are spread evenly, as in
    // systematic resampling, so that few of them are the same. A chain that rejected its set stays where it is.
    [MethodImpl(AggressiveOptimization)]
    void PickAgain(Rows state, long firstIteration, double shift)
    {
        DrawUniforms(firstIteration);
        for (var c = 0; c < Chains; c++)
        {
            if (sets[c].Sum == 0 || sets[c].LogMean != state[EvidenceRow, c])
                continue;
            var uniform = Picks[c] + shift;
            sets.Tile.CopyColumn(sets.Column(c) + sets[c].Pick(uniform < 1 ? uniform : uniform - 1), state, c);
        }
    }

    // Z = (w(state) + N - 1 fresh weights) / N, which is Z's law given the state.
    async ValueTask DrawCompanions(Rows state)
    {
        var others = Plan.Tries - 1;
        var companions = new Rows(Layout.Height, Chains * others);
        if (others > 0)
        {
            sets.Candidates.Draw(Streams.Child(Purpose.Auxiliary, 0), Address(0, others), companions);
            await sets.Candidates.Weigh(companions, Addresses.CompanionFilters + Address(0, others));
        }

        var logWeights = new double[Plan.Tries];
        var weights = new Weights(Plan.Tries);
        for (var c = 0; c < Chains; c++)
        {
            companions[Layout.LogWeight].Slice(c * others, others).CopyTo(logWeights);
            logWeights[others] = state[Layout.LogWeight, c];
            state[EvidenceRow, c] = weights.Set(logWeights).LogMean;
        }
    }
}
