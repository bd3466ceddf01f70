using System.Text.Json.Nodes;
using ActorMcmc.Models;
using ActorMcmc.SamplingCore.Engine;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;
using ActorMcmc.SamplingCore.Tests;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// What costly runs of simulators without a gradient spend, from their residuals and from their log density alone. The words
/// residuals and density choose one form. Where a problem has no reference, a long cheap run gives one.
/// </summary>
sealed class CalibrationBenchmark : AccuracyBenchmark
{
    const string Residuals = "residuals", Density = "density";

    // The reference's error is then a third of a default run's.
    const double ReferenceEss = 40_000;

    static readonly string[] Usual =
    [
        "groundwater60", "groundwater200", "lotka_volterra", "decays", "bent", "two-modes", "reactor30", "saturating45",
        "boxes100",
    ];

    public override string Name => "calibration";

    protected override IReadOnlyList<string> Keywords => [Residuals, Density];

    public override Task Run()
    {
        Header(
            "problem", "from", "evaluations, median", "largest", "in warm-up, median", "kernel", "worst error, sds", "warned",
            "ms for an evaluation, largest", "peak MB");
        var forms = Words.Intersect(Keywords).DefaultIfEmpty().First() is { } only ? [only] : Keywords;
        foreach (var name in Names.Length > 0 ? Names : Smoke ? ["lotka_volterra"] : Usual)
        {
            var (reference, newModel) = Named(name);
            foreach (var form in forms)
                PrintRuns(reference, form, form == Density ? () => new LogDensityAlone(newModel()) : newModel);
        }
        return Task.CompletedTask;
    }

    void PrintRuns(Reference reference, string form, Func<IScalarModel> newModel)
    {
        var problem = reference with { NewWorker = () => new(Target.Of(newModel())), LogEvidence = null };
        var runs =
            Enumerable.Range(1, Seeds(5)).Select(seed => problem.Sample(new() { ModelCost = ModelCost.Costly }, seed)).ToList();
        Row(
            problem.Name,
            form,
            $"{Median(runs.Select(run => run.Evaluations)):N0}",
            $"{Largest(runs.Select(run => run.Evaluations)):N0}",
            $"{Median(runs.Select(run => run.WarmupEvaluations)):N0}",
            string.Join(", ", runs.Select(run => run.Kernel).Distinct()),
            $"{Largest(runs.Select(run => run.ErrorInSds)):F3}",
            $"{runs.Count(run => run.Warned)} of {runs.Count}",
            $"{Largest(runs.Select(run => run.MillisecondsPerEvaluation)):F2}",
            $"{System.Diagnostics.Process.GetCurrentProcess().PeakWorkingSet64 >> 20:N0}");
    }

    (Reference Reference, Func<IScalarModel> NewModel) Named(string name)
    {
        if (name is not ("groundwater60" or "lotka_volterra"))
        {
            var simulator = name == "groundwater200" ? Aquifer(cells: 200) : Simulators.Named(name);
            return (ByLongRun(name, simulator), simulator.WithResiduals);
        }
        var problem = Problem.In(Shared, name).Single();
        var file = problem.ModelName.Replace("lotka_volterra", "lotka_volterra_residuals", StringComparison.Ordinal);
        var source = ModelSource.Read(file, problem.Data, sets: null);
        var type = UserTypes.Model(CompiledSource.Load(source.Files[0], _ => { }), source.Name);
        var create = UserTypes.Factory(type, new Data(source.Data, source.Sets, _ => { }));
        return (Reference.Of(problem), () => (IScalarModel)create());
    }

    // The heads of groundwater60, at the same places on another grid.
    Simulator Aquifer(int cells)
    {
        var data = JsonNode.Parse(File.ReadAllText(Problem.In(Shared, "groundwater60").Single().Data))!;
        double[] places = [.. data["cell"]!.AsArray().Select(cell => ((double)cell! - 0.5) / (double)data["D"]!)];
        double[] heads = [.. data["head"]!.AsArray().Select(head => (double)head!)];
        return Simulators.Aquifer(cells, places, heads, (double)data["noise"]!);
    }

    static Reference ByLongRun(string name, Simulator simulator)
    {
        var unknown = new Reference(name, () => new(Target.Of(simulator)), new Dictionary<string, KnownMoments>());
        var found = unknown.Sample(new() { ModelCost = ModelCost.Cheap, UntilEss = ReferenceEss }, seed: 0).Found;
        if (found.Warnings.Length > 0)
            throw new InvalidOperationException($"The long run of {name} is in doubt: {found.Warnings[0]}");
        return unknown with { Moments = found.Quantities.ToDictionary(q => q.Name, q => new KnownMoments(q.Mean, q.Sd, q.Mcse)) };
    }
}
