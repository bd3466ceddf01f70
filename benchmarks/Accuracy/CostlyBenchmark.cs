namespace ActorMcmc.Benchmarks;

/// <summary>
/// What runs with the model cost set to costly spend, and how right they are. The words budget, coverage and rough each print
/// another table in place of the usual one.
/// </summary>
sealed class CostlyBenchmark : AccuracyBenchmark
{
    const string Budget = "budget", Coverage = "coverage", Rough = "rough";

    // A budget too small for the usual goal, and the error that is still of use.
    const long SmallBudget = 2000;
    const double MaxSdsOnSmallBudget = 0.25;

    // A 95% interval reaches this many standard errors each way.
    const double IntervalErrors = 1.96;

    // The reference's error is then a sixteenth of a default run's.
    const double ReferenceEss = 1e6;

    static readonly SamplerOptions Costly = new() { ModelCost = ModelCost.Costly };
    static readonly SamplerOptions Cheap = new() { ModelCost = ModelCost.Cheap };

    public override string Name => "costly";

    protected override IReadOnlyList<string> Keywords => [Budget, Coverage, Rough];

    public override Task Run()
    {
        if (Words.Contains(Budget))
            PrintSmallBudgets();
        if (Words.Contains(Coverage))
            PrintCoverage();
        if (Words.Contains(Rough))
            PrintRoughDensities();
        if (!Words.Intersect(Keywords).Any())
            PrintDefaultRuns();
        return Task.CompletedTask;
    }

    IEnumerable<Reference> Problems(params string[] usual)
    {
        var unlessNamed = Smoke ? usual[..1] : usual;
        return Problem.In(Shared, Names.Length > 0 ? Names : unlessNamed).Select(Reference.Of);
    }

    void PrintDefaultRuns()
    {
        Header(
            "problem", "evaluations, median", "largest", "in warm-up, median", "largest ESS / goal", "worst error, sds",
            "worst log evidence, standard errors", "warned", "processor seconds, median",
            "ms for an evaluation, largest");
        var problems = Problems(
            "kidiq", "garch11", "eight_schools", "lotka_volterra", "wsn", "eggbox", "loggamma10", "bananas10", "rosenbrock10");
        foreach (var problem in problems)
        {
            // One at a time, so that the process's time is the run's.
            var runs = Enumerable.Range(1, Seeds(5)).Select(seed => problem.Sample(Costly, seed)).ToList();
            Row(
                problem.Name,
                $"{Median(runs.Select(run => run.Evaluations)):N0}",
                $"{Largest(runs.Select(run => run.Evaluations)):N0}",
                $"{Median(runs.Select(run => run.WarmupEvaluations)):N0}",
                $"{Largest(runs.Select(run => run.Ess)) / Planner.DefaultEss:F2}",
                $"{Largest(runs.Select(run => run.ErrorInSds)):F3}",
                problem.LogEvidence is null ? "" : $"{Largest(runs.Select(run => run.EvidenceError)):F1}",
                $"{runs.Count(run => run.Warned)} of {runs.Count}",
                $"{Median(runs.Select(run => run.ProcessorSeconds)):F1}",
                $"{Largest(runs.Select(run => run.MillisecondsPerEvaluation)):F2}");
        }
    }

    void PrintSmallBudgets()
    {
        Header(
            "problem", "evaluations, largest", $"within {MaxSdsOnSmallBudget} sd", "worst error, sds",
            "worst mean, standard errors", "ESS, median");
        foreach (var problem in Problems("kidiq", "garch11", "lotka_volterra"))
        {
            var runs = problem.SampleInParallel(Costly with { MaxEvaluations = SmallBudget }, Seeds(10));
            Row(
                problem.Name,
                $"{Largest(runs.Select(run => run.Evaluations)):N0}",
                $"{runs.Count(run => run.ErrorInSds <= MaxSdsOnSmallBudget)} of {runs.Length}",
                $"{Largest(runs.Select(run => run.ErrorInSds)):F3}",
                $"{Largest(runs.Select(run => run.ErrorInStandardErrors)):F1}",
                $"{Median(runs.Select(run => run.Ess)):N0}");
        }
    }

    void PrintCoverage()
    {
        Header("problem", "seeds", "95% intervals that cover", "for each quantity", "real error / reported error", "warned");
        foreach (var problem in Problems("kidiq"))
        {
            var runs = WithMomentsOfLongRun(problem).SampleInParallel(Costly, Seeds(200));
            var errors = Array.ConvertAll(runs, run => run.ErrorsOfMeans().ToArray());
            var shares = errors[0].Select((_, q) => errors.Average(ofRun => ofRun[q] <= IntervalErrors ? 1.0 : 0)).ToList();
            Row(
                problem.Name,
                $"{runs.Length}",
                $"{shares.Average():P1}",
                string.Join(", ", shares.Select(share => $"{share:P1}")),
                $"{Math.Sqrt(errors.SelectMany(ofRun => ofRun).Average(error => error * error)):F2}",
                $"{runs.Count(run => run.Warned)}");
        }
    }

    // The published means are hardly more precise than the runs to be judged. Those runs' seeds begin at 1.
    Reference WithMomentsOfLongRun(Reference problem)
    {
        var found = problem.Sample(Cheap with { UntilEss = Smoke ? null : ReferenceEss }, seed: 0).Found;
        if (found.Warnings.Length > 0)
            throw new InvalidOperationException($"The long run of {problem.Name} is in doubt: {found.Warnings[0]}");
        return problem with { Moments = found.Quantities.ToDictionary(q => q.Name, q => new KnownMoments(q.Mean, q.Sd, q.Mcse)) };
    }

    void PrintRoughDensities()
    {
        Header(
            "posterior", "model cost", "evaluations, median", "largest", "worst error, sds", "warned",
            "worst error with no warning");
        foreach (var posterior in Chosen(RoughPosteriors.All()))
        {
            foreach (var options in (SamplerOptions[])[Costly, Cheap])
            {
                var runs = posterior.SampleInParallel(options, Seeds(5));
                var silentErrors = runs.Where(run => !run.Warned).Select(run => run.ErrorInSds).ToList();
                Row(
                    posterior.Name,
                    options.ModelCost!,
                    $"{Median(runs.Select(run => run.Evaluations)):N0}",
                    $"{Largest(runs.Select(run => run.Evaluations)):N0}",
                    $"{Largest(runs.Select(run => run.ErrorInSds)):F3}",
                    $"{runs.Count(run => run.Warned)} of {runs.Length}",
                    silentErrors.Count == 0 ? "" : $"{Largest(silentErrors):F3}");
            }
        }
    }
}
