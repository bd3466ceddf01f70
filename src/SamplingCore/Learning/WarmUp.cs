using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>What an audit makes of a fit.</summary>
enum Verdict
{
    /// <summary>The chains can start.</summary>
    Serves,

    /// <summary>Another round may mend it.</summary>
    Again,

    /// <summary>The run needs another kind of kernel.</summary>
    Fails,
}

/// <summary>Learns one kind of kernel, in rounds of three stages.</summary>
interface ILearner
{
    /// <summary>Looks for the mass of the posterior, from the reference and from the leads so far.</summary>
    ValueTask Survey(int round);

    /// <summary>Turns what was found into a kernel.</summary>
    ValueTask Fit(int round);

    /// <summary>Looks for mass that the kernel does not reach, and leaves what it finds as leads.</summary>
    ValueTask<Verdict> Audit(int round);

    ValueTask<WarmUpResult> Finish();
}

/// <summary>
/// Everything before the chains' first step. It tries kinds of kernel in turn, each in rounds of survey, fit and audit, until
/// one serves. The last always does. All share one budget, and what one finds leads the next.
/// </summary>
/// <param name="state">With the draft that is to be completed.</param>
/// <param name="earlier">An earlier run's plan, whose proposal is taken in place of learning one.</param>
sealed class WarmUp(WarmUpState state, Plan? earlier)
{
    readonly Plan draft = state.Plan;

    public async ValueTask<WarmUpResult> Prepare()
    {
        var result = !draft.Unconstrained ? await WithGivenProposal()
            : earlier is null || draft.Orbit is not null || draft.Definition is Pt ? await Learn()
            : await new EarlierProposal(state, earlier).Take();
        return draft.Unconstrained ? result with { Plan = result.Plan with { Fence = state.Fence.Depths } } : result;
    }

    async ValueTask<WarmUpResult> Learn()
    {
        foreach (var learner in Learners())
        {
            var verdict = Verdict.Again;
            for (var round = 0; verdict == Verdict.Again; round++)
            {
                await learner.Survey(round);
                await learner.Fit(round);
                verdict = await learner.Audit(round);
                if (verdict != Verdict.Serves)
                    await state.EndHeadStart();
            }
            if (verdict == Verdict.Serves)
                return await learner.Finish();
        }
        throw new InvalidOperationException("The last learner must serve.");
    }

    // Each is made only once those before it have failed.
    IEnumerable<ILearner> Learners()
    {
        var choice = state.Choice;
        var orbits = new OrbitLearner(state, earlier);
        if (choice.PolynomialComesFirst && !(state.FreshStarts > 0 && choice.NetworkFollowsPolynomial))
            yield return new PolynomialLearner(state);
        if (draft.Orbit is not null || (state.FreshStarts == 0 && choice.OrbitsComeFirst))
            yield return orbits;
        if (choice.TakesSurrogate)
            yield return new SurrogateLearner(state);
        if (choice.PolynomialComesSecond)
            yield return new PolynomialLearner(state);
        var mixture = new MixtureLearner(state);
        yield return mixture;
        if (mixture.WantsOrbits)
            yield return new OrbitLearner(state, earlier) { Draws = mixture.Learned.Draws };
        yield return choice.TakesReserve(mixture) ? new KeptFit(orbits)
            : mixture.WantsLadder ? new LadderLearner(state, mixture)
            : new KeptFit(mixture);
    }

    async ValueTask<WarmUpResult> WithGivenProposal()
    {
        if (earlier is not null)
            throw new InputException("An earlier run's proposal replaces a learned one, so leave the proposal as auto.");
        if (ParticleCount.IsLeftOpen(state))
        {
            var light = state.NewContext();
            await ParticleCount.Choose(state, await Starts.Find(light, 1, Starts.Given(state.Plan, state.Options, light)), 0);
        }
        return await ChainStarts.Find(state, learned: null);
    }

    /// <summary>A fit that gave way to another kind, which then did no better.</summary>
    sealed class KeptFit(ILearner learner) : ILearner
    {
        public ValueTask Survey(int round) => default;

        public ValueTask Fit(int round) => default;

        public ValueTask<Verdict> Audit(int round) => new(Verdict.Serves);

        public ValueTask<WarmUpResult> Finish() => learner.Finish();
    }
}
