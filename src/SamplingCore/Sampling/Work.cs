using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// A piece of a run. Its outcome is a function of the model and these fields, so it may be done anywhere, and twice.
/// </summary>
abstract record Work
{
    /// <summary>About how many evaluations of the model the worker will make itself.</summary>
    public abstract long Cost { get; }

    /// <summary>About how many calls those take, if the model is a program.</summary>
    public virtual long Calls => 1;

    /// <summary>Whether a checkpoint can hold the outcome on its own, so that it is worth having even after a stop.</summary>
    public virtual bool IsKept => false;

    /// <summary>The threads of one node that it should have.</summary>
    public virtual int Width => 1;
}

/// <summary>For an evaluator: evaluate the model at each column.</summary>
sealed record EvaluateWork(Query Query, Rows Inputs) : Work
{
    public override long Cost => Inputs.Count;

    public override bool IsKept => true;
}

/// <summary>For an evaluator: draw a run of independent candidates by their addresses, and weigh them.</summary>
sealed record WeighWork(Plan Plan, long First, int Count) : Work
{
    public override long Cost => Count;

    public override bool IsKept => Plan.SendsPoints;
}

/// <summary>For a chain actor: take one slice of chains from iteration From up to To.</summary>
/// <param name="Plan">The same for the whole run.</param>
/// <param name="Slice">Which slice of chains.</param>
/// <param name="From">The first iteration.</param>
/// <param name="To">The iteration after the last.</param>
/// <param name="State">The slice's state at From, a column for each chain.</param>
/// <param name="Sets">These iterations' candidates if evaluators have weighed them.</param>
/// <param name="PieceSize">0 to evaluate in place; otherwise the points to put in each <see cref="EvaluateWork"/>.</param>
/// <param name="Threshold">Log weights at or below this are too small to matter to the tail check.</param>
sealed record AdvanceWork(Plan Plan, int Slice, long From, long To, Rows State, Weighed? Sets, int PieceSize, double Threshold)
    : Work
{
    // Where many chains share few candidates, this many chains' steps take about as long as an evaluation.
    const int ChainStepsPerEvaluation = 4;

    /// <summary>
    /// If this is not 0, State is any state of the slice, and the slice starts from it this many iterations before From. See
    /// <c>StartGuessing</c>.
    /// </summary>
    public long LeadIn { get; init; }

    /// <summary>What the slice's parts found in a <c>Rehearsal</c> of this block. It stays in the run's process.</summary>
    public Rehearsed[]? Rehearsed { get; init; }

    public override long Cost =>
        Sets is not null || PieceSize > 0 ? 0 : (LeadIn + To - From) * CostPerIteration(Plan) / Plan.Slices;

    public override long Calls => (To - From) * Plan.Algorithm.BatchesPerIteration(Plan);

    /// <summary>The evaluations of an iteration of all chains, or what their steps are worth if that is more.</summary>
    public static long CostPerIteration(Plan plan) =>
        Math.Max(plan.EvaluationsPerIteration, plan.CanWeighAhead ? plan.Chains / ChainStepsPerEvaluation : 0);
}

/// <summary>For a chain actor: take part of a slice through a block, with the evaluators of its own node.</summary>
/// <param name="Plan">The same for the whole run.</param>
/// <param name="FirstChain">The chain in the state's first column.</param>
/// <param name="From">The first iteration.</param>
/// <param name="To">The iteration after the last.</param>
/// <param name="State">The part's state at From, a column for each chain.</param>
/// <param name="PieceSize">The points to put in each <see cref="EvaluateWork"/>.</param>
/// <param name="Threads">Its <see cref="Work.Width"/>.</param>
sealed record RehearseWork(Plan Plan, int FirstChain, long From, long To, Rows State, int PieceSize, int Threads) : Work
{
    public override long Cost => (To - From) * Plan.EvaluationsPerIteration * State.Count / Plan.Chains;

    public override long Calls => Math.Max(1, Cost / PieceSize);

    public override int Width => Threads;
}

/// <summary>For an evaluator: make some whole runs, for a comparison, from its learned proposal if they take that.</summary>
sealed record ReplicateWork(SamplerOptions[] Runs, Plan? Proposal = null) : Work
{
    public override long Cost => Runs.Length;
}

/// <summary>What a worker answers. Neither work nor outcomes are changed once sent.</summary>
abstract record Outcome(Effort Effort);

sealed record Evaluated(Effort Effort, Rows Outputs) : Outcome(Effort);

/// <summary>The results, for <c>Replicate.Read</c>. A run that failed is among them.</summary>
sealed record Replicated(Effort Effort, byte[] Results) : Outcome(Effort);

/// <summary>The log weights of the candidates from address First on.</summary>
sealed record Weighed(Effort Effort, long First, double[]? Bare) : Outcome(Effort)
{
    /// <summary>
    /// The candidates themselves, in place of bare weights. They stay in the process that drew them; another draws them again.
    /// </summary>
    public CandidateTiles? Tiles { get; init; }

    /// <summary>
    /// Under <see cref="Plan.SendsPoints"/>: the candidates with all their rows, in place of bare weights. They travel between
    /// processes. Those in an <see cref="AdvanceWork"/> are its slice's alone, cycle after cycle.
    /// </summary>
    public Rows? Points { get; init; }

    public double[] LogWeights => Bare ?? Tiles?.LogWeights() ?? Points![Points.Height - 1].ToArray();
}

/// <summary>A slice's state at the end of a block, with the block's sums, its kept draws and its largest log weights.</summary>
sealed record Advanced(Effort Effort, Rows State, long Moves, double[] Sums, double[] Draws, double[] TopWeights)
    : Outcome(Effort)
{
    /// <summary>Under <see cref="Plan.KeepsLogDensities"/>: one for each chain of each draw that the sketch may take.</summary>
    public double[] LogDensities { get; init; } = [];

    /// <summary>The slice's message for <c>KeptSets</c>.</summary>
    public double[] Sets { get; init; } = [];
}

/// <summary>A part's state at the end of a block, and a column of the model's answers for each point that it tried.</summary>
sealed record Rehearsed(Effort Effort, Rows State, Rows Points, Rows Answers) : Outcome(Effort);

/// <summary>The outcome of a block with a lead-in. It holds only if Start, where the lead-in led, is the state at From.</summary>
sealed record Guessed(Rows Start, Advanced Block) : Outcome(Block.Effort);
