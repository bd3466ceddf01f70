using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// MTM, multiple-try Metropolis. One of N tries round the state is picked by weight, and N - 1 auxiliary points are drawn
/// round it. It is accepted with probability min(1, the tries' weights / the weights of the auxiliary points and the state).
/// </summary>
sealed class Mtm : WalkSampler
{
    // The weight of y from x is pi(y) q(x | y) xi(x, y), and a variant is a choice of xi.
    const string ImportanceWeights = "importance", UnitXi = "unit", ObmcWeights = "obmc", ModelXi = "model";

    public override string Name => "mtm";

    public override int DefaultChains => 16;

    public override int DefaultTries => 4;

    public override string[] Variants => [ImportanceWeights, UnitXi, ObmcWeights, ModelXi];

    public override string KernelName => "MultipleTry";

    protected override bool TriesAreOneBatch => true;

    public override long EvaluationsPerIteration(Plan plan) => plan.Chains * (2L * plan.Tries - 1);

    public override int BatchesPerIteration(Plan plan) => 2;

    public override Kernel NewKernel(KernelContext context) => new MultipleTryKernel(context);

    public override void Check(Plan plan, Target target)
    {
        if (plan.Variant == ModelXi && target.TryWeights is null)
            throw new InputException("The variant 'model' needs a model that implements ITryWeights.");
        if (plan.Variant == ObmcWeights && !plan.Walk!.IsSymmetric)
        {
            throw new InputException(
                "OBMC weights are exact only with a symmetric proposal. Use walk without a drift, or the variant importance.");
        }
    }

    sealed class MultipleTryKernel(KernelContext context) : WalkKernel(context)
    {
        readonly int tries = context.Plan.Tries;
        readonly Rows origins = new(context.Plan.Layout.WalkHeight);
        readonly Rows points = new(context.Plan.Layout.WalkHeight);
        readonly Rows picked = new(context.Plan.Layout.WalkHeight, context.Chains);
        readonly Rows logRatios = new(1, context.Chains);
        readonly Weights weights = new(context.Plan.Tries);
        readonly double[] reverseLogWeights = new double[context.Plan.Tries];
        readonly double[] x = new double[context.Plan.ValueCount], y = new double[context.Plan.ValueCount];

        public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
        {
            DrawUniforms(iteration);
            await Try(Purpose.Candidate, iteration, state, tries);
            for (var c = 0; c < Chains; c++)
            {
                // A set of zero weights is a rejection; its auxiliary points are still drawn, to keep the batch in step.
                weights.Set(points[Layout.LogWeight].Slice(c * tries, tries));
                logRatios[0, c] = weights.LogSum;
                if (weights.Sum > 0)
                    points.CopyColumn(c * tries + weights.Pick(Picks[c]), picked, c);
                else
                    state.CopyColumn(c, picked, c);
            }

            if (tries > 1)
                await Try(Purpose.Auxiliary, iteration, picked, tries - 1);
            Weigh(state, picked);
            for (var c = 0; c < Chains; c++)
            {
                if (tries > 1)
                    points[Layout.LogWeight].Slice(c * (tries - 1), tries - 1).CopyTo(reverseLogWeights);
                reverseLogWeights[^1] = state[Layout.LogWeight, c];
                logRatios[0, c] -= weights.Set(reverseLogWeights).LogSum;
            }
            Accept(logRatios, picked, state);
        }

        async ValueTask Try(Purpose purpose, long iteration, Rows from, int count)
        {
            Walk.Repeat(from, count, origins);
            Walk.Draw(Streams, purpose, Address(iteration, count), origins, points);
            await Walk.Evaluate(points, 0);
            Weigh(points, origins);
        }

        // Importance weights come to pi(y) / q(y | x), and OBMC's to pi(y).
        [MethodImpl(AggressiveOptimization)]
        void Weigh(Rows to, Rows from)
        {
            var isImportance = Plan.Variant == ImportanceWeights;
            var isObmc = Plan.Variant == ObmcWeights;
            for (var v = 0; v < to.Vectors; v++)
            {
                var logFactor = isObmc ? 0 : isImportance ? -Walk.LogDensity(to, from, v) : Walk.LogDensity(from, to, v);
                to.At(Layout.LogWeight, v) = ZeroIfUndefined(to.At(Layout.LogDensity, v) + logFactor);
            }

            if (Plan.Variant != ModelXi)
                return;
            for (var i = 0; i < to.Count; i++)
                if (double.IsFinite(to[Layout.LogWeight, i]))
                    to[Layout.LogWeight, i] += LogXi(to, from, i);
        }

        double LogXi(Rows to, Rows from, int column)
        {
            for (var d = 0; d < x.Length; d++)
            {
                x[d] = from[d, column];
                y[d] = to[d, column];
            }
            return Posterior.Target.LogXi(x, y);
        }
    }
}
