using ActorMcmc.Reporting;
using ActorMcmc.Storage;
using static ActorMcmc.SamplingCore.Sampling.ModelCost;

namespace ActorMcmc;

/// <summary>What a run says of the posterior, as of one checkpoint. A figure that cannot be computed is NaN.</summary>
public sealed class Summary
{
    const string NotGenerated = "The generated quantities are left out, since they are computed when the run ends.";

    const string CheapWouldServe =
        "The sampler's own work took longer than the model's evaluations, so --model-cost cheap would serve, and may end sooner.";

    readonly Estimates estimates;
    readonly Func<int, double[]>? generatedColumn;

    Summary(RunReader run, bool hashed, Func<int, double[]>? generatedColumn)
    {
        this.generatedColumn = generatedColumn;
        Status = RunTable.Word(run.Status);
        Error = run.Error;
        Model = run.ModelName;
        Checkpoint = run.Checkpoint;
        SamplingSeconds = run.Seconds;
        SamplingCpuSeconds = run.CpuSeconds;
        DrawsSha256 = hashed && run.DrawCount > 0 ? HashOf(run) : null;
        Reweighted = Reweighting is null ? null : ReweightedEstimates.Of(Checkpoint);
        estimates = Reweighted?.Estimates ?? Estimates.Of(Checkpoint);
        Sampled = Array.ConvertAll(estimates.Quantities, quantity => new Estimate(quantity));
        Estimate[] all = [.. Sampled, .. (run.Generated?.Estimates() ?? []).Select(quantity => new Estimate(quantity))];
        var outline = Checkpoint.Outline;
        Listing = new([.. Sampled.Select(estimate => estimate.Name)], outline, hasGenerated: run.Generated is not null);
        Parameters = Array.ConvertAll(Listing.Places, place => all[place]);
        string[] pending = Listing.Missing > 0 && run.DrawCount > 0 ? [NotGenerated] : [];
        Notes = [.. outline?.Notes() ?? [], .. pending, .. estimates.Notes, .. TimingNotes(), .. CostNotes()];
        Provisional = Provisional.Of(run);
        MaxRhat = Plan is null ? RhatLimit.Usual : RhatLimit.Of(Plan, Checkpoint.Sampled!.Sketch);
    }

    /// <summary>running, stopped, failed or complete.</summary>
    public string Status { get; }

    /// <summary>Why the run failed; otherwise null.</summary>
    public string? Error { get; }

    /// <summary>The model's name.</summary>
    public string Model { get; }

    /// <summary>lanes or cmdstan for a Stan program, and pymc or numpyro for their models. Null for any other.</summary>
    public string? Engine => Checkpoint.Outline?.Engine;

    /// <summary>The seed that was given or drawn.</summary>
    public ulong Seed => Checkpoint.Options.Seed!.Value;

    /// <summary>The sampler's name. A reweighting has its first run's.</summary>
    public string Sampler => Reweighting?.First.Sampler ?? Plan?.Sampler ?? Checkpoint.Options.Sampler ?? "auto";

    /// <summary>
    /// What the default sampler chose to do and why; null if it had no choice, and until the warm-up has ended.
    /// </summary>
    public string? Choice => Reweighting is null ? Plan?.Choice : null;

    /// <summary>The recycling strategy's name.</summary>
    public string Recycling => Reweighting?.First.Recycling ?? Plan?.Recycling ?? Checkpoint.Options.Recycling ?? "independent";

    /// <summary>How a set's candidates are drawn: random, sobol or a design's name; null until the warm-up chooses.</summary>
    public string? Sets => Plan is null ? Checkpoint.Options.Sets : Plan.Sets ?? SetUniforms.Random;

    /// <summary>cheap if the run saves processor time, and costly if it saves evaluations of the model.</summary>
    public string ModelCost => IsCostly(Checkpoint.Options.ModelCost) ? Costly : Cheap;

    /// <summary>plain, recycled, group or importance; null until the warm-up has ended.</summary>
    public string? Estimator => Plan?.Estimator.ToString().ToLowerInvariant();

    /// <summary>The number of chains; null until the warm-up has chosen it.</summary>
    public int? Chains => Plan?.Chains ?? Checkpoint.Options.Chains;

    /// <summary>The candidates in a set; null until the warm-up has chosen it.</summary>
    public int? Tries => Plan?.Tries ?? Checkpoint.Options.Tries;

    /// <summary>The particles in a filter; null for a model without hidden states, and until the warm-up has chosen it.</summary>
    public int? Particles => Reweighting is null ? Plan?.Query.Filter?.Particles ?? Checkpoint.Options.Particles : null;

    /// <summary>Each chain's iterations after warm-up.</summary>
    public long Iterations => Checkpoint.Iterations;

    /// <summary>Every evaluation of the model, the warm-up's included.</summary>
    public long Evaluations => Checkpoint.Effort.Evaluations;

    /// <summary>The evaluations made before sampling began.</summary>
    public long WarmupEvaluations => Checkpoint.WarmupEvaluations;

    /// <summary>The share of steps after warm-up in which a chain moved.</summary>
    public double MoveRate => estimates.MoveRate;

    /// <summary>The orbits after warm-up that no step size could follow, in all chains; null for a run without orbits.</summary>
    public long? Divergences => Checkpoint.Divergences;

    /// <summary>The wall time of warm-up, sampling and storing, without start-up and compiling.</summary>
    public double SamplingSeconds { get; }

    /// <summary>
    /// The processor time of the same. It includes a model that runs in the tool, and not a program or a server.
    /// </summary>
    public double SamplingCpuSeconds { get; }

    /// <summary>The processor time of the model's own programs; NaN for any other model.</summary>
    public double ProgramCpuSeconds => Checkpoint.ModelTime is { ProgramCpuSeconds: > 0 and var seconds } ? seconds : double.NaN;

    /// <summary>
    /// The SHA-256 of the stored draws as little-endian doubles, chain by chain, in hexadecimal; null while there are none.
    /// </summary>
    public string? DrawsSha256 { get; }

    /// <summary>The log of the density's integral, for pt and samplers with an independent proposal.</summary>
    public double LogEvidence => estimates.LogEvidence;

    /// <summary>The standard error of <see cref="LogEvidence"/>.</summary>
    public double LogEvidenceError => estimates.LogEvidenceError;

    /// <summary>For a reweighting: the log of the new model's evidence over the first run's.</summary>
    public double LogBayesFactor => Reweighted?.LogBayesFactor ?? double.NaN;

    /// <summary>The standard error of <see cref="LogBayesFactor"/>.</summary>
    public double LogBayesFactorError => Reweighted?.LogBayesFactorError ?? double.NaN;

    /// <summary>The tail shape of the importance weights, which should be under 0.7, and under 0.5 in a long run.</summary>
    public double ParetoK => estimates.ParetoShape;

    /// <summary>Reasons to doubt the answer, with what to try. Read them before the figures.</summary>
    public IReadOnlyList<string> Warnings => estimates.Warnings;

    /// <summary>Facts about the output that are no reason for doubt.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>
    /// The parameters, then the derived quantities or hidden states, and once the run has ended the generated quantities. There
    /// are none during warm-up.
    /// </summary>
    public IReadOnlyList<Estimate> Parameters { get; }

    /// <summary>Where each of the <see cref="Parameters"/> comes from.</summary>
    internal Listing Listing { get; }

    /// <summary>The plan's quantities in its order, hidden ones included. The checks are made on these.</summary>
    internal Estimate[] Sampled { get; }

    /// <summary>Null for a run without a ladder.</summary>
    internal LadderEstimates? Ladder => estimates.Ladder;

    /// <summary>Null outside the warm-up.</summary>
    internal Provisional? Provisional { get; }

    internal Checkpoint Checkpoint { get; }

    internal Plan? Plan => Checkpoint.Plan;

    /// <summary>The R-hat past which a quantity's chains disagree.</summary>
    internal double MaxRhat { get; }

    /// <summary>Null for a run that samples.</summary>
    internal Reweighting? Reweighting => Checkpoint.Reweighting;

    /// <inheritdoc cref="Reweighting"/>
    internal ReweightedEstimates? Reweighted { get; }

    /// <summary>The estimate of the quantity with this name.</summary>
    /// <exception cref="KeyNotFoundException">There is none.</exception>
    public Estimate this[string name] => Parameters[IndexOf(name)];

    /// <summary>
    /// A bounded number of a quantity's equally weighted draws, by chain and then iteration: those behind its quantiles.
    /// </summary>
    /// <exception cref="KeyNotFoundException">There is no such quantity.</exception>
    /// <exception cref="InputException">
    /// It is one of many generated quantities, which are read from the run's folder, and that is gone.
    /// </exception>
    /// <exception cref="RunException">They are read from there, and the run has gone on since.</exception>
    public double[][] Draws(string name) =>
        [.. DrawsAt(Listing.Places[IndexOf(name)]).Chunk(Math.Max(1, Checkpoint.Sampled!.Sketch.Count))];

    /// <summary>The JSON that <c>actormcmc summary --json</c> prints.</summary>
    public string ToJson() => SummaryJson.Of(this);

    /// <summary>The table that <c>actormcmc summary</c> prints.</summary>
    public override string ToString() => SummaryTable.Of(this);

    /// <param name="run">It is not kept.</param>
    /// <param name="folder">Where the run can be read again, if anywhere.</param>
    internal static Summary Of(RunReader run, string? folder = null) => new(run, hashed: true, GeneratedColumns.Of(run, folder));

    /// <summary>A summary for use while its reader is open.</summary>
    /// <param name="run">It gives the draws of generated quantities.</param>
    /// <param name="hashed">Whether to compute the hash, which reads every stored draw.</param>
    internal static Summary WhileOpen(RunReader run, bool hashed = true) =>
        new(run, hashed, column => run.Generated!.Column(column));

    /// <summary>The draws at a place of the <see cref="Listing"/>, one chain after another.</summary>
    internal double[] DrawsAt(int place) =>
        place < Sampled.Length ? Checkpoint.Sampled!.Sketch.Of(place) : generatedColumn!(place - Sampled.Length);

    /// <summary>Those of the plan's first quantities that are not hidden.</summary>
    internal int[] Unhidden(int count) => Array.FindAll(Listing.Places, place => place < count);

    static string HashOf(RunReader run) =>
        run.Generated?.State.DrawsSha256 ?? new StoredDraws(run.Draws, generated: null, default).Sha256();

    string[] TimingNotes()
    {
        if (Reweighting is not null || Checkpoint.Options.TimedSeconds is not { } seconds)
            return [];
        var time = seconds < 1e-3 ? Invariant($"{1e6 * seconds:0.#} µs") : Invariant($"{1e3 * seconds:#,0.#} ms");
        return [Invariant($"The model was timed at {time} a point, so the run took it as {ModelCost}. ")
            + Invariant($"To repeat the run, give seed={Seed} and model_cost=\"{ModelCost}\".")];
    }

    // A model in the tool's own process that merely waits is taken to have computed, which only makes the note rarer.
    string[] CostNotes()
    {
        var isCostly = Plan is { IsCostly: true, Unconstrained: true };
        if (!isCostly || Reweighting is not null || Checkpoint.ModelTime is not { } model)
            return [];
        var own = SamplingCpuSeconds - (model.Seconds - model.SecondsOutside);
        return own > model.Seconds ? [CheapWouldServe] : [];
    }

    int IndexOf(string name)
    {
        var index = Array.IndexOf(Listing.Names, name);
        if (index >= 0)
            return index;
        var suggestion = Choices.Suggestion(name, Parameters.Select(estimate => estimate.Name));
        throw new KeyNotFoundException($"The summary has no '{name}'.{suggestion}");
    }
}
