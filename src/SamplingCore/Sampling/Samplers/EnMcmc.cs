using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// EnMCMC, ensemble MCMC: the next state is chosen among N new points and the old one. In the centre form the points are drawn
/// round an auxiliary centre, and chosen by their density. In the paper's product form they are drawn round the state.
/// </summary>
sealed class EnMcmc : WalkSampler
{
    public const string CentreForm = "centre", ProductForm = "product";

    public override string Name => "ensemble";

    public override int DefaultChains => 16;

    public override int DefaultTries => 4;

    public override string[] Variants => [CentreForm, ProductForm];

    public override string KernelName => "Ensemble";

    protected override bool TriesAreOneBatch => true;

    public override Kernel NewKernel(KernelContext context) => new EnsembleKernel(context);

    public override void Check(Plan plan, Target target)
    {
        if (plan.Variant != CentreForm || plan.Walk!.IsSymmetric)
            return;
        var independentForm = plan.Walk.Memory == 0 ? "the sampler iensemble, " : "";
        throw new InputException("The ensemble's auxiliary centre needs a symmetric proposal. "
            + $"Use walk without a drift, {independentForm}or the variant product.");
    }

    public sealed class EnsembleKernel(KernelContext context) : WalkKernel(context)
    {
        readonly int tries = context.Plan.Tries;
        readonly bool isProduct = context.Plan.Variant == ProductForm;
        readonly Rows origins = new(context.Plan.Layout.WalkHeight);
        readonly Rows points = new(context.Plan.Layout.WalkHeight);
        readonly Rows centres = new(context.Plan.Layout.WalkHeight, context.Chains);
        readonly Weights weights = new(context.Plan.Tries + 1);
        readonly double[] logWeights = new double[context.Plan.Tries + 1];

        /// <summary>A factor on the step. It may change between iterations, as long as it ignores the state.</summary>
        public double Scale { get; set; } = 1;

        public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
        {
            // The way through a centre is two steps, each with half the variance.
            var scale = isProduct ? Scale : Scale * Math.Sqrt(0.5);
            if (!isProduct)
            {
                Walk.Draw(Streams, Purpose.Centre, Address(iteration), state, centres, scale);
                Walk.SetCentres(centres);
            }

            Walk.Repeat(isProduct ? state : centres, tries, origins);
            Walk.Draw(Streams, Purpose.Candidate, Address(iteration, tries), origins, points, scale);
            await Walk.Evaluate(points, Addresses.EnsembleFilters + Address(iteration, tries));
            if (isProduct)
                WeighProduct(state);
            Choose(state, iteration, isProduct ? Layout.LogWeight : Layout.LogDensity);
        }

        [MethodImpl(AggressiveOptimization)]
        void Choose(Rows state, long iteration, int weightRow)
        {
            DrawUniforms(iteration);
            for (var c = 0; c < Chains; c++)
            {
                points[weightRow].Slice(c * tries, tries).CopyTo(logWeights);
                logWeights[tries] = state[weightRow, c];
                var pick = weights.Set(logWeights).Sum > 0 ? weights.Pick(Tests[c]) : tries;
                if (pick == tries)
                    continue;
                points.CopyColumn(c * tries + pick, state, c);
                Facts.SetMoved(c);
            }
        }

        // Up to a shared constant, the product of q(other | j) over the other N points is q(mean | j)^(N + 1) / q(j | j),
        // where the mean is that of all N + 1. So the weights cost O(N).
        void WeighProduct(Rows state)
        {
            for (var row = Layout.Position; row < Layout.LogDensity; row++)
            {
                for (var c = 0; c < Chains; c++)
                {
                    var sum = state[row, c];
                    foreach (var position in points[row].Slice(c * tries, tries))
                        sum += position;
                    centres[row, c] = sum / (tries + 1);
                }
            }

            Walk.Repeat(centres, tries, origins);
            WeighByMeans(points, origins);
            WeighByMeans(state, centres);
        }

        void WeighByMeans(Rows table, Rows means)
        {
            for (var v = 0; v < table.Vectors; v++)
            {
                var toMean = (tries + 1) * Walk.LogDensity(means, table, v);
                var toItself = Walk.LogDensity(table, table, v);
                table.At(Layout.LogWeight, v) = ZeroIfUndefined(table.At(Layout.LogDensity, v) + toMean - toItself);
            }
        }
    }
}
