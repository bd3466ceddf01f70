using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Multiple-try preconditioned Crank-Nicolson steps round a Gaussian g with mean m. A step of size s from x is
/// m + sqrt(1 - s^2) (x - m) + s e, where e is drawn from g less its mean. It leaves g unchanged, so only the weights
/// w = pi / g are tested, and its size need not shrink as the dimension grows. At s = 1 this is I-MTM, and near 0 a random walk.
/// </summary>
/// <remarks>
/// One such step leads to a centre, and from there one to each try. Given the centre, the state and the tries are then
/// exchangeable under g (Glatt-Holtz and others, 2024), so I-MTM's pick and test apply, and no auxiliary point is evaluated.
/// That holds for any step which is reversible for g. So where the plan has a surrogate, g is that, with
/// <see cref="GuidedSteps"/>.
/// </remarks>
sealed class Pcn : WalkSampler
{
    public static Pcn Instance { get; } = new();

    public override string Name => "pcn";

    /// <summary>More would need more than the usual goal's draws before R-hat could show that they agree.</summary>
    public override int DefaultChains => 32;

    /// <summary>Each further try lengthens the step by less than it costs.</summary>
    public override int DefaultTries => 2;

    public override string KernelName => "CrankNicolson";

    protected override bool TriesAreOneBatch => true;

    public override Kernel NewKernel(KernelContext context) => new CrankNicolsonKernel(context);

    /// <summary>The plan's walk is g, as a proposal that ignores the state.</summary>
    public static Plan Round(Component gaussian, double step, Plan plan) =>
        plan with { Walk = new(gaussian.Factor, gaussian.Mean, Memory: 0), CrankNicolsonStep = step };

    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor) => proposal.Name == "auto"
        ? Round(Component.Gaussian(new double[plan.Dimension], factor), step: 1, plan)
        : throw new InputException(
            $"pcn learns its Gaussian and its step, so its proposal can only be auto, not {proposal.Name}.");

    public class CrankNicolsonKernel(KernelContext context) : WalkKernel(context)
    {
        // Mostly the tuned step, and at times a shorter or a longer one, since the Gaussian fits some places better than others.
        static readonly double[] StepFactors = [1, 1, 0.15, 1.5];

        readonly int tries = context.Plan.Tries;
        readonly Rows origins = new(context.Plan.Layout.WalkHeight), points = new(context.Plan.Layout.WalkHeight);
        readonly Rows centres = new(context.Plan.Layout.WalkHeight, context.Chains);
        readonly GuidedSteps? guided = context.Plan.Guide is { } guide ? new(guide) : null;
        readonly Weights weights = new(context.Plan.Tries);

        public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
        {
            var size = Math.Min(1, Plan.CrankNicolsonStep!.Value * StepFactors[iteration % StepFactors.Length]);
            Walk.Repeat(state, 1, origins);
            Step(size, Purpose.Centre, Address(iteration), centres);
            Walk.Repeat(centres, tries, origins);
            Step(size, Purpose.Candidate, Address(iteration, tries), points);

            await Walk.Evaluate(points, Address(iteration, tries));
            Weigh(points);
            Weigh(state);
            PickAndTest(state, iteration);
        }

        /// <summary>Writes log w. The walk's centre for an evaluated point is m.</summary>
        protected virtual void Weigh(Rows table)
        {
            guided?.StandAt(table, Layout.Position);
            for (var v = 0; v < table.Vectors; v++)
            {
                var logFit = guided is null ? Walk.LogDensity(table, table, v) : guided.LogDensities[v];
                table.At(Layout.LogWeight, v) = ZeroIfUndefined(table.At(Layout.LogDensity, v) - logFit);
            }
        }

        // One of the two halves of a step of this size, from the origins. Each keeps the root of what the whole keeps.
        [MethodImpl(AggressiveOptimization)]
        void Step(double size, Purpose purpose, long address, Rows destination)
        {
            if (guided is not null)
            {
                guided.StandAt(origins, Layout.Position);
                guided.Move(size, Streams.Child(purpose, 0), address, destination, Layout.Position);
                return;
            }
            var kept = Math.Sqrt(Math.Sqrt(1 - size * size));
            foreach (var (d, mean) in Plan.Walk!.Offset.Index())
                for (var v = 0; v < origins.Vectors; v++)
                    origins.At(Layout.Centre + d, v) = mean + kept * (origins.At(Layout.Position + d, v) - mean);
            Walk.Draw(Streams, purpose, address, origins, destination, scale: Math.Sqrt(1 - kept * kept));
        }

        // A try j, picked by weight, is taken with the chance min(1, S / (S - w_j + w(x))), where S is the tries' sum.
        [MethodImpl(AggressiveOptimization)]
        void PickAndTest(Rows state, long iteration)
        {
            DrawUniforms(iteration);
            for (var c = 0; c < Chains; c++)
            {
                if (weights.Set(points[Layout.LogWeight].Slice(c * tries, tries)).Sum == 0)
                    continue;
                var pick = weights.Pick(Picks[c]);
                var own = Scalar.Exp(state[Layout.LogWeight, c] - weights.LogLargest);
                if (!(Tests[c] * (weights.SumWithout(pick) + own) < weights.Sum))
                    continue;
                points.CopyColumn(c * tries + pick, state, c);
                Facts.SetMoved(c);
            }
        }
    }
}
