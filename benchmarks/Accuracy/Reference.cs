using ActorMcmc.SamplingCore.Tests;

namespace ActorMcmc.Benchmarks;

/// <summary>What is known of one quantity.</summary>
/// <param name="Mean">Its posterior mean.</param>
/// <param name="Sd">Its posterior standard deviation.</param>
/// <param name="MeanError">The standard error of a mean that comes from draws; 0 for an exact one.</param>
sealed record KnownMoments(double Mean, double Sd, double MeanError = 0);

/// <summary>A model with the answers that its runs are judged by.</summary>
/// <param name="Name">For its row.</param>
/// <param name="NewWorker">Makes an instance of the model for one run.</param>
/// <param name="Moments">By the quantity's name.</param>
/// <param name="LogEvidence">Null if it is not to be judged.</param>
sealed record Reference(
    string Name, Func<Worker> NewWorker, IReadOnlyDictionary<string, KnownMoments> Moments, double? LogEvidence = null)
{
    /// <summary>How far the log evidence itself may be off.</summary>
    public double LogEvidenceTolerance { get; init; }

    public static Reference Of(Problem problem)
    {
        var moments = problem.Truth.ToDictionary(
            known => known.Key,
            known => new KnownMoments(
                (double)known.Value!["mean"]!, (double)known.Value["sd"]!, (double?)known.Value["mcse_mean"] ?? 0));
        return new(problem.Name, problem.NewWorker, moments, problem.LogEvidence)
        {
            LogEvidenceTolerance = problem.LogEvidenceTolerance,
        };
    }

    public static Reference Of(string name, Known model) => Exact(name, model, model.Parameters, model.Means.Zip(model.Sds));

    public static Reference Of(string name, KnownScalar model) =>
        Exact(name, model, model.Parameters, model.Means.Zip(model.Sds));

    public static Reference Of(string name, KindTarget model) => Exact(name, model, model.Parameters, model.Moments);

    /// <summary>One run, on the calling thread.</summary>
    public ScoredRun Sample(SamplerOptions options, int seed)
    {
        using var worker = NewWorker();
        var before = Environment.CpuUsage.TotalTime;
        try
        {
            var run = InlineWorkers.Sample(options with { Seed = (ulong)seed }, worker);
            var seconds = (Environment.CpuUsage.TotalTime - before).TotalSeconds;
            return new(this, Estimates.Of(run), run.Effort.Evaluations, run.WarmupEvaluations, seconds)
            {
                Kernel = run.Plan!.Algorithm is Auto ? "sets" : run.Plan.Algorithm.Name,
            };
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            Console.Error.WriteLine($"{Name}, {options.ModelCost}, seed {seed}: {error.Message}");
            return ScoredRun.Failed(this, error.Message);
        }
    }

    /// <summary>The runs with seeds from 1 up, in that order. Each has one thread, and they share the processors.</summary>
    public ScoredRun[] SampleInParallel(SamplerOptions options, int seeds)
    {
        var runs = new ScoredRun[seeds];
        var onePerProcessor = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.For(0, seeds, onePerProcessor, i => runs[i] = Sample(options, seed: i + 1));
        return runs;
    }

    static Reference Exact(
        string name, object model, IEnumerable<Parameter> parameters, IEnumerable<(double Mean, double Sd)> moments)
    {
        var byName = parameters.Zip(moments, (p, known) => (p.Name, new KnownMoments(known.Mean, known.Sd))).ToDictionary();
        return new(name, () => new(Target.Of(model)), byName);
    }
}
