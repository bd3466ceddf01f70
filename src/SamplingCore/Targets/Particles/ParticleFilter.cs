using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>
/// Sequential importance sampling and resampling (the paper's Table "SIR with proper weighting"), with a particle in each
/// lane. Whole paths are resampled, and a resampled particle's weight is the mean weight, so weights stay proper.
/// </summary>
sealed class ParticleFilter(IStateSpaceModel model)
{
    readonly int width = model.States.Count, steps = model.Steps;
    readonly IGuided? guided = model as IGuided;
    readonly Noise noise = new();
    readonly Ancestry ancestry = new(model.States.Count);
    readonly Rows logWeights = new(1), uniforms = new(1);
    readonly Real[] previousLanes = new Real[model.States.Count], stateLanes = new Real[model.States.Count];
    Rows particles = new(model.States.Count), previous = new(model.States.Count);
    Weights weights = new(0);
    int[] ancestors = [];

    /// <summary>The last run's other estimate of Z: the product over steps of the mean incremental weight.</summary>
    public double LogEvidenceByIncrements { get; private set; }

    /// <summary>Whether the last run met a NaN weight, which counts as 0.</summary>
    public bool SawNaN { get; private set; }

    public int NodesHeld => ancestry.Capacity;

    /// <summary>
    /// Runs one filter, and writes a column of <see cref="FilterOutput"/>. A pinned path starts at a row of the inputs.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Run(
        ReadOnlySpan<Real> p, FilterSettings settings, long address, Rows inputs, int pinnedRow, Rows outputs, int column)
    {
        var pinned = settings.Conditional ? 1 : 0;
        var count = settings.Particles + pinned;
        var streams = new Streams(settings.Seed).Child(Purpose.Filter, address);
        Begin(streams, count);
        var resampled = false;
        var logMeanBefore = 0.0;
        for (var step = 0; step < steps; step++)
        {
            Move(step, p);
            for (var k = 0; k < width * pinned; k++)
                particles[k, 0] = inputs[pinnedRow + k * steps + step, column];
            Weigh(step, p);
            if (weights.Set(logWeights[0]).Sum == 0)
            {
                outputs[FilterOutput.DiedAt, column] = step + 1;
                return;
            }
            var logMean = weights.LogMean;
            LogEvidenceByIncrements += logMean - logMeanBefore;
            logMeanBefore = logMean;
            if (settings.Paths)
                ancestry.Add(particles, resampled ? ancestors : []);

            resampled = step < steps - 1 && NeedsResampling(settings, count);
            if (resampled)
                Resample(settings, streams, step, logMean);
            else
                (previous, particles) = (particles, previous);
        }
        WriteOutputs(settings, streams, pinned, outputs, column);
    }

    [MethodImpl(AggressiveInlining)]
    bool NeedsResampling(FilterSettings settings, int count)
    {
        if (settings.Threshold >= 1)
            return true;

        // The weights are relative to the largest, so their sum is 1 over the largest normalised weight.
        return settings.Threshold > 0 && (settings.EssByLargest ? weights.Sum : weights.Ess) < settings.Threshold * count;
    }

    // Picks one of the fresh particles by its final weight.
    [MethodImpl(AggressiveOptimization)]
    void WriteOutputs(FilterSettings settings, Streams streams, int pinned, Rows outputs, int column)
    {
        outputs[FilterOutput.LogPinned, column] = logWeights[0, 0];
        if (weights.Set(logWeights[0][pinned..]).Sum == 0)
            return;
        var pick = weights.Pick(streams.Uniforms(Purpose.Pick, Streams.From(0)).Item1[0]);
        outputs[FilterOutput.LogEvidence, column] = weights.LogMean;
        outputs[FilterOutput.LogPicked, column] = logWeights[0, pinned + pick];
        outputs[FilterOutput.LogOthers, column] = weights.LogLargest + Scalar.Log(weights.SumWithout(pick));
        if (settings.Paths)
            ancestry.Trace(pinned + pick, steps, outputs, FilterOutput.Path, column);
    }

    void Begin(Streams streams, int count)
    {
        if (ancestors.Length != count)
        {
            ancestors = new int[count];
            weights = new(count);
        }
        particles.Resize(count);
        uniforms.Resize(count);
        Array.Clear(previous.Resize(count).Data);
        Array.Clear(logWeights.Resize(count).Data);
        noise.Begin(streams, count);
        ancestry.Clear();
        LogEvidenceByIncrements = 0;
        SawNaN = false;
    }

    [MethodImpl(AggressiveOptimization)]
    void Move(int step, ReadOnlySpan<Real> p)
    {
        Span<Real> before = previousLanes, after = stateLanes;
        for (int v = 0, vectors = particles.Vectors; v < vectors; v++)
        {
            for (var k = 0; k < before.Length; k++)
                before[k] = after[k] = previous.At(k, v);
            noise.MoveTo(step, v);
            model.Move(step, p, before, after, noise);
            for (var k = 0; k < after.Length; k++)
                particles.At(k, v) = after[k];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Weigh(int step, ReadOnlySpan<Real> p)
    {
        var observed = model.IsObserved(step);
        Span<Real> before = previousLanes, after = stateLanes, logs = logWeights.Lanes(0);
        Real suspect = 0;
        for (var v = 0; v < logs.Length; v++)
        {
            for (var k = 0; k < after.Length; k++)
                after[k] = particles.At(k, v);
            if (observed)
                logs[v] += model.LogLikelihood(step, p, after);
            if (guided is not null)
            {
                for (var k = 0; k < before.Length; k++)
                    before[k] = previous.At(k, v);
                logs[v] += guided.LogTransitionOverProposal(step, p, before, after);
            }
            suspect = Real.Select(logs[v] < double.PositiveInfinity, suspect, 1);
        }
        if ((suspect == 0).All)
            return;
        foreach (ref var log in logWeights[0])
        {
            if (double.IsPositiveInfinity(log))
                throw new ArithmeticException(Invariant($"a particle's log weight is +infinity at step {step + 1}"));
            if (double.IsNaN(log))
            {
                log = double.NegativeInfinity;
                SawNaN = true;
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Resample(FilterSettings settings, Streams streams, int step, double logMean)
    {
        // Pinning a slot leaves the others' law unchanged only under multinomial resampling.
        if (settings.Multinomial || settings.Conditional)
        {
            streams.FillUniforms(Purpose.Resample, (long)step << 32, uniforms.Lanes(0));
            for (var i = 0; i < ancestors.Length; i++)
                ancestors[i] = weights.Pick(uniforms[0, i]);
            if (settings.Conditional)
                ancestors[0] = 0;
        }
        else
        {
            weights.PickEvenly(streams.Uniforms(Purpose.Resample, Streams.From((long)step << 32)).Item1[0], ancestors);
        }
        for (var k = 0; k < width; k++)
        {
            Span<double> from = particles[k], to = previous[k];
            for (var i = 0; i < to.Length; i++)
                to[i] = from[ancestors[i]];
        }
        logWeights.Lanes(0).Fill(logMean);
    }
}
