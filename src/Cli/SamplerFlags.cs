using System.CommandLine;

namespace ActorMcmc.Cli;

/// <summary>A flag for each of the <see cref="SamplerOptions"/>. The core checks their values.</summary>
sealed class SamplerFlags
{
    public Option<ulong?> Seed { get; } = Flags.Count<ulong>("--seed", "S",
        "The seed. Without it one is drawn, printed and stored.");

    public Option<string?> Sampler { get; } = Flags.Text("--sampler", "NAME",
        $"{Samplers.Named(_ => true)}. The default is auto.");

    public Option<string?> Proposal { get; } = Flags.Text("--proposal", "SPEC",
        "auto (learned in warm-up), gaussian:mean=0,sd=2, student:mean=0,sd=2,df=5, walk:sd=1, langevin:sd=1 or "
        + "leapfrog:sd=0.1,steps=16.");

    public Option<string?> Recycling { get; } = Flags.Text("--recycling", "NAME",
        "How chains share candidates: independent (the default), shared, shared-accept, block, or your own strategy's .cs file.");

    public Option<int?> GroupSize { get; } = Flags.Count<int>("--group-size", "G",
        "Share candidates only within groups of this many chains.");

    public Option<string?> Sets { get; } = Flags.Text("--sets", "random|sobol",
        "How a set's candidates are drawn: independently, as a scrambled Sobol net, or by your own design's .cs file.");

    public Option<string?> Estimator { get; } = Flags.Text("--estimator", "NAME",
        "plain, recycled, group or importance; by default the sampler's best.");

    public Option<int?> Chains { get; } = Flags.Count<int>("--chains", "C", "The number of chains.");

    public Option<int?> Tries { get; } = Flags.Count<int>("--tries", "N", "The candidates in a set; for drm, the stages.");

    public Option<string?> Variant { get; } = Flags.Text("--variant", "NAME",
        $"A sampler's form; its first by default. {VariantsOfEachSampler()}");

    public Option<int?> Rungs { get; } = Flags.Count<int>("--rungs", "N",
        "For pt: the temperatures from the reference to the posterior. By default the warm-up counts them.");

    public Option<int?> Particles { get; } = Flags.Count<int>("--particles", "P", "The particles in a filter.");

    public Option<string?> Resampling { get; } = Flags.Text("--resampling", "SPEC",
        "systematic or multinomial, as in multinomial:threshold=1,ess=max.");

    public Option<string?> Start { get; } = Flags.Text("--start", "SPEC",
        "Where chains start under a given proposal: point:at=1;2 or uniform:lower=1,upper=5.");

    public Option<string?> ModelCost { get; } = Flags.Text("--model-cost", "cheap|costly",
        "What to save: processor time (cheap) or evaluations (costly). C# is cheap by default, and a program or server costly.");

    public Option<long?> Warmup { get; } = Flags.Count<long>("--warmup", "W",
        "Iterations that each chain discards before sampling.");

    public Option<long?> WarmupEvaluations { get; } = Flags.Count<long>("--warmup-evaluations", "E",
        "The evaluations that learning the proposal may use.");

    public Option<long?> Iterations { get; } = Flags.Count<long>("--iterations", "T",
        "Stop at this many iterations of each chain in all, after warm-up.");

    public Option<double?> UntilEss { get; } = Flags.Number("--until-ess", "E",
        "Stop when every parameter has this effective sample size and the checks pass. The default is 4000.");

    public Option<long?> MaxEvaluations { get; } = Flags.Count<long>("--max-evaluations", "E",
        "Give up on --until-ess after this many evaluations.");

    public Option<int?> Thin { get; } = Flags.Count<int>("--thin", "K",
        "Store every K-th draw; 1 stores all. By default a bounded number are stored.");

    /// <summary>The flags that say when to stop, which may change when a run is resumed.</summary>
    public Option[] Stopping => [Iterations, UntilEss, MaxEvaluations];

    public Option[] All =>
    [
        Seed, Sampler, Proposal, Recycling, GroupSize, Sets, Estimator, Chains, Tries, Variant, Rungs, Particles, Resampling,
        Start, ModelCost, Warmup, WarmupEvaluations, .. Stopping, Thin,
    ];

    /// <summary>The path that --recycling gives, if it names a user's strategy.</summary>
    public string? StrategyFile(ParseResult parsed) => FileIn(parsed, Recycling);

    /// <summary>The path that --sets gives, if it names a user's design.</summary>
    public string? DesignFile(ParseResult parsed) => FileIn(parsed, Sets);

    /// <summary>A flag that was not given, or that the command does not have, is left null.</summary>
    public SamplerOptions Read(ParseResult parsed) => new()
    {
        Seed = parsed.GetValue(Seed),
        Sampler = parsed.GetValue(Sampler),
        Proposal = parsed.GetValue(Proposal),
        Recycling = Path.GetFileName(StrategyFile(parsed)) ?? parsed.GetValue(Recycling),
        GroupSize = parsed.GetValue(GroupSize),
        Sets = Path.GetFileName(DesignFile(parsed)) ?? parsed.GetValue(Sets),
        Estimator = parsed.GetValue(Estimator),
        Chains = parsed.GetValue(Chains),
        Tries = parsed.GetValue(Tries),
        Variant = parsed.GetValue(Variant),
        Rungs = parsed.GetValue(Rungs),
        Particles = parsed.GetValue(Particles),
        Resampling = parsed.GetValue(Resampling),
        Start = parsed.GetValue(Start),
        ModelCost = parsed.GetValue(ModelCost),
        Warmup = parsed.GetValue(Warmup),
        WarmupEvaluations = parsed.GetValue(WarmupEvaluations),
        Iterations = parsed.GetValue(Iterations),
        UntilEss = parsed.GetValue(UntilEss),
        MaxEvaluations = parsed.GetValue(MaxEvaluations),
        Thin = parsed.GetValue(Thin),
    };

    static string? FileIn(ParseResult parsed, Option<string?> flag) =>
        parsed.GetValue(flag) is { } name && name.EndsWith(".cs", StringComparison.OrdinalIgnoreCase) ? name : null;

    // As in "drm: narrow, midpoint." Samplers that have the same forms are listed together.
    static string VariantsOfEachSampler()
    {
        var withChoice = Samplers.All.Where(sampler => sampler.Variants is not [var only] || only.Contains(':'));
        var byForms = withChoice.GroupBy(sampler => string.Join(", ", sampler.Variants.Select(AsTyped)), sampler => sampler.Name);
        return string.Join(' ', byForms.Select(names => $"{string.Join(", ", names)}: {names.Key}."));

        static string AsTyped(string form) => form.Contains(':') ? form.Replace(",", "=N,") + "=N" : form;
    }
}
