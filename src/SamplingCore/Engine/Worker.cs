using System.Collections.Concurrent;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Does any <see cref="Work"/> with one instance of the model. It takes one piece at a time.</summary>
/// <inheritdoc cref="ModelInstance" path="/param"/>
sealed class Worker(Target target, IRecyclingStrategy? strategy = null, Func<string, double?>? constants = null)
    : ModelInstance(target, strategy, constants), IDisposable
{
    // A run's workers share their spare tiles, or each would come to hold as many as are ever in flight.
    static readonly ConditionalWeakTable<Plan, ConcurrentQueue<Rows>> SpareTiles = [];

    readonly Dictionary<(int First, int Count), ChainSlice> slices = [];
    (Posterior Posterior, Candidates Candidates)? weighing;
    Plan? plan;
    Evaluate? elsewhere;
    CancellationToken cancellation;

    /// <summary>
    /// A worker with kernels of its own, for chains that wait. It must take turns with this one, which owns the model.
    /// </summary>
    public Worker WithSameModel() => new(Target, Strategy, Fixed);

    /// <summary>
    /// Completes at once, unless the work is for chains and has a piece size: that sends its points to the evaluators.
    /// </summary>
    /// <exception cref="RunException">The model failed.</exception>
    public async ValueTask<Outcome> Do(Work work, IEvaluators evaluators, CancellationToken cancellation)
    {
        this.cancellation = cancellation;
        elsewhere = null;
        try
        {
            return work switch
            {
                EvaluateWork evaluate => Evaluate(evaluate),
                GenerateWork draws => draws.DoWith(Target, cancellation),
                ReplicateWork runs => Replicate.RunAll(runs, this, cancellation),
                WeighWork weigh => await Weigh(weigh),
                RehearseWork part => await Rehearse(part, evaluators),
                _ => await Advance((AdvanceWork)work, evaluators),
            };
        }
        catch
        {
            // A kernel that was cut short holds half-made sums.
            slices.Clear();
            throw;
        }
    }

    public void Dispose() => Target.Dispose();

    Evaluated Evaluate(EvaluateWork work)
    {
        var outputs = new Rows(Target.Shape.Outputs(work.Query));
        return new(Target.Evaluate(work.Query, work.Inputs, outputs, cancellation), outputs);
    }

    ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs) =>
        elsewhere?.Invoke(query, inputs, height, outputs) ?? new(Target.Evaluate(query, inputs, outputs, cancellation));

    async ValueTask<Outcome> Advance(AdvanceWork work, IEvaluators evaluators)
    {
        var slice = SliceOf(work.Plan, work.Plan.ChainsOf(work.Slice));
        if (work.PieceSize > 0)
            elsewhere = new BatchSplitter(evaluators, work.PieceSize, cancellation).Evaluate;
        if (work.Rehearsed is { } parts)
            elsewhere = new KnownAnswers(parts).Replaying(elsewhere!);
        if (work.LeadIn == 0)
            return await slice.Advance(work, cancellation);
        var start = await slice.LeadIn(work, cancellation);
        return new Guessed(start, await slice.Advance(work with { State = start }, cancellation));
    }

    async ValueTask<Rehearsed> Rehearse(RehearseWork work, IEvaluators evaluators)
    {
        var part = SliceOf(work.Plan, (work.FirstChain, work.State.Count));
        var answers = new KnownAnswers();
        elsewhere = answers.Recording(new BatchSplitter(evaluators, work.PieceSize, cancellation).Evaluate);
        var block = new AdvanceWork(
            work.Plan, Slice: 0, work.From, work.To, work.State, Sets: null, work.PieceSize, Threshold: double.PositiveInfinity);
        return answers.ToOutcome(await part.Advance(block, cancellation));
    }

    ChainSlice SliceOf(Plan plan, (int First, int Count) chains)
    {
        Adopt(plan);
        if (!slices.TryGetValue(chains, out var slice))
            slices[chains] = slice = new(plan, chains, Target, Strategy, Evaluate);
        return slice;
    }

    async ValueTask<Weighed> Weigh(WeighWork work)
    {
        Adopt(work.Plan);
        var (posterior, candidates) = weighing ??= NewCandidates(work.Plan);
        var layout = work.Plan.Layout;
        posterior.Effort = default;
        if (work.Plan.SendsPoints)
        {
            var points = new Rows(layout.Height, work.Count);
            candidates.Draw(new(work.Plan.Seed), work.First, points);
            await candidates.Weigh(points, work.First);
            candidates.Derive(points);
            return new(posterior.Effort, work.First, null) { Points = points };
        }

        var cycle = work.Plan.CandidatesPerCycle;
        var tiles = SpareTiles.GetOrCreateValue(work.Plan);

        // Chains that share candidates take the tiles themselves, which saves drawing them again.
        var isProgram = Target is BatchTarget;
        var lend = !isProgram && work.Plan.GroupSize > 1 && work.First % cycle == 0 && work.Count % cycle == 0;

        // A program gets the whole piece in one call.
        var perTile = isProgram ? work.Count : (int)Planner.RoundUp(CandidateSets.TileSize, lend ? (int)cycle : 1);
        var logWeights = lend ? null : GC.AllocateUninitializedArray<double>(work.Count);
        var lent = new List<Rows>();
        for (var done = 0; done < work.Count; done += perTile)
        {
            var tile = tiles.TryDequeue(out var spare) ? spare : new(layout.Height);
            candidates.Draw(new(work.Plan.Seed), work.First + done, tile.Resize(Math.Min(perTile, work.Count - done)));
            await candidates.Weigh(tile, work.First + done);
            if (lend)
            {
                candidates.Derive(tile);
                lent.Add(tile);
            }
            else
            {
                tile[layout.LogWeight].CopyTo(logWeights.AsSpan(done));
                tiles.Enqueue(tile);
            }
        }
        return new(posterior.Effort, work.First, logWeights) { Tiles = lend ? new([.. lent], perTile, layout, tiles) : null };
    }

    (Posterior, Candidates) NewCandidates(Plan plan)
    {
        var posterior = Posterior.For(plan, Target, Evaluate);
        return (posterior, new(plan, posterior));
    }

    // Kernels and their scratch space are kept for as long as the same plan object keeps coming.
    void Adopt(Plan next)
    {
        if (ReferenceEquals(plan, next))
            return;
        plan = next;
        weighing = null;
        slices.Clear();
    }
}
