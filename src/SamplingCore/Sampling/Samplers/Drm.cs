using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// DRM, delayed rejection, with the tries as its stages. Point 0 is the state and point k the k-th candidate. Each stage halves
/// the step; in the midpoint form it is centred halfway to the candidate before. With psi(a, b) the density of starting at a
/// and reaching b through the points between, each rejected, stage k accepts with alpha(0, k) = min(1, psi(k, 0) / psi(0, k)).
/// </summary>
sealed class Drm : WalkSampler
{
    const string NarrowForm = "narrow", MidpointForm = "midpoint";

    public override string Name => "drm";

    public override int DefaultChains => 32;

    public override int DefaultTries => 2;

    public override string[] Variants => [NarrowForm, MidpointForm];

    public override string KernelName => "DelayedRejection";

    public override int BatchesPerIteration(Plan plan) => plan.Tries;

    public override Kernel NewKernel(KernelContext context) => new DelayedRejectionKernel(context);

    public override void Check(Plan plan, Target target)
    {
        if (plan.Tries > Limits.Stages)
            throw new InputException(Invariant($"drm's tries are its stages, and the limit is {Limits.Stages}."));
    }

    /// <summary>Every psi extends a shorter one, so k stages cost O(k^2) terms, each computed once.</summary>
    sealed class DelayedRejectionKernel : WalkKernel
    {
        readonly int stages;
        readonly Rows[] points;
        readonly Rows logPsi, chances, origins, batch;
        readonly int[] waiting;

        public DelayedRejectionKernel(KernelContext context) : base(context)
        {
            stages = Plan.Tries;
            points = [.. Enumerable.Range(0, stages + 1).Select(_ => new Rows(Layout.WalkHeight, Chains))];
            logPsi = new((stages + 1) * (stages + 1), Chains);
            chances = new(1, Chains);
            origins = new(Layout.WalkHeight, Chains);
            batch = new(Layout.WalkHeight);
            waiting = new int[Chains];
        }

        public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
        {
            state.CopyColumns(0, Chains, points[0], 0);
            var count = Chains;
            for (var c = 0; c < Chains; c++)
                waiting[c] = c;

            for (var stage = 1; stage <= stages && count > 0; stage++)
            {
                // The first stage takes the same numbers as Metropolis does.
                var streams = stage == 1 ? Streams : Streams.Child(Purpose.Auxiliary, stage);
                Walk.Draw(streams, Purpose.Candidate, Address(iteration), Origins(0, stage), points[stage], StepOf(stage));

                batch.Resize(count);
                for (var i = 0; i < count; i++)
                    points[stage].CopyColumn(waiting[i], batch, i);
                await Walk.Evaluate(batch, 0);
                for (var i = 0; i < count; i++)
                    batch.CopyColumn(i, points[stage], waiting[i]);

                DrawUniforms(iteration, stage - 1);
                count = Test(state, stage, count);
            }
        }

        static double StepOf(int stage) => 1.0 / (1 << (stage - 1));

        // Returns how many chains are still waiting.
        [MethodImpl(AggressiveOptimization)]
        int Test(Rows state, int stage, int count)
        {
            for (var from = stage - 1; from >= 0; from--)
            {
                Extend(from, stage);
                Extend(stage, from);
            }
            for (var v = 0; v < state.Vectors; v++)
                chances.At(0, v) = Real.Exp(Real.Min(0, Psi(stage, 0, v) - Psi(0, stage, v)));

            var left = 0;
            foreach (var c in waiting.AsSpan(0, count))
            {
                if (Tests[c] < chances[0, c])
                {
                    points[stage].CopyColumn(c, state, c);
                    Facts.SetMoved(c);
                }
                else
                {
                    waiting[left++] = c;
                }
            }
            return left;
        }

        // psi(a, b) = psi(a, last) (1 - alpha(a, last)) q(b | a, last), with last the point before b on the way from a.
        [MethodImpl(AggressiveOptimization)]
        void Extend(int a, int b)
        {
            var last = b - Math.Sign(b - a);
            var step = StepOf(Math.Abs(b - a));
            var from = Origins(a, b);
            for (var v = 0; v < from.Vectors; v++)
            {
                var before = points[a].At(Layout.LogDensity, v);
                if (last != a)
                {
                    var logAlpha = Psi(last, a, v) - Psi(a, last, v);
                    var rejected = Psi(a, last, v) + Real.Log(-Real.ExpM1(logAlpha));
                    before = Real.Select(logAlpha < 0, rejected, double.NegativeInfinity);
                }
                Psi(a, b, v) = ZeroIfUndefined(before + Walk.LogDensity(points[b], from, v) / (step * step));
            }
        }

        ref Real Psi(int a, int b, int vector) => ref logPsi.At(a * (stages + 1) + b, vector);

        // The centre of the proposal for point b, on the way from point a.
        Rows Origins(int a, int b)
        {
            var last = b - Math.Sign(b - a);
            if (last == a || Plan.Variant != MidpointForm)
                return points[a];
            for (var d = 0; d < Layout.Dimension; d++)
            {
                for (var v = 0; v < origins.Vectors; v++)
                {
                    var sum = points[a].At(Layout.Centre + d, v) + points[last].At(Layout.Position + d, v);
                    origins.At(Layout.Centre + d, v) = 0.5 * sum;
                }
            }
            return origins;
        }
    }
}
