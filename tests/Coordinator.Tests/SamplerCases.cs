namespace ActorMcmc;

/// <summary>A short run of every sampler and recycling strategy, on two model files.</summary>
static class SamplerCases
{
    const string Given = "gaussian:mean=0,sd=2";

    const string Density = """
        public sealed class Banana : IModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public Real LogDensity(ReadOnlySpan<Real> p) => -(p[0] * p[0] + Real.Square(p[1] - 0.3 * p[0] * p[0])) / 2;
        }
        """;

    const string Series = """
        public sealed class Drift : IStateSpaceModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("a", -1, 1)];

            public IReadOnlyList<string> States => ["x"];

            public int Steps => 4;

            public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
                state[0] = p[0] * previous[0] + noise.Normal();

            public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) =>
                LogPdf.Normal(step / 2.0, state[0], 1);
        }
        """;

    static readonly Dictionary<string, SamplerOptions> Cases = new()
    {
        ["auto"] = new(),
        ["mh"] = new() { Sampler = "mh", Proposal = "walk:sd=1" },
        ["imh"] = new() { Sampler = "imh", Proposal = Given },
        ["mala"] = new() { Sampler = "mala" },
        ["hmc"] = new() { Sampler = "hmc" },
        ["pcn"] = new() { Sampler = "pcn", Chains = 19 },
        ["pt"] = new() { Sampler = "pt", Chains = 11, Rungs = 3 },
        ["mtm"] = new() { Sampler = "mtm", Proposal = "walk:sd=1", Chains = 19, Thin = 3 },
        ["imtm"] = new() { Sampler = "imtm", Proposal = Given },
        ["imtm shared"] = new() { Sampler = "imtm", Proposal = Given, Recycling = "shared", Thin = 1 },
        ["imtm2 block"] = new() { Sampler = "imtm2", Proposal = Given, Recycling = "block", GroupSize = 3, Chains = 9 },
        ["gms shared-accept"] = new() { Sampler = "gms", Proposal = Given, Recycling = "shared-accept" },
        ["auto sobol"] = new() { Sets = "sobol" },
        ["gms sobol"] = new() { Sampler = "gms", Proposal = Given, Recycling = "shared-accept", Sets = "sobol", Tries = 20 },
        ["amis sobol"] = new() { Sampler = "amis", Proposal = Given, Sets = "sobol" },
        ["imtm2 costly"] = new() { Sampler = "imtm2", Proposal = Given, ModelCost = "costly" },
        ["imtm shared costly"] = new() { Sampler = "imtm", Proposal = Given, Recycling = "shared", ModelCost = "costly" },
        ["ensemble"] = new() { Sampler = "ensemble", Proposal = "walk:sd=1" },
        ["iensemble"] = new() { Sampler = "iensemble", Proposal = Given },
        ["drm"] = new() { Sampler = "drm", Proposal = "walk:sd=1", Tries = 3 },
        ["is"] = new() { Sampler = "is", Proposal = Given },
        ["amis"] = new() { Sampler = "amis", Proposal = Given },
        ["pmh"] = new() { Sampler = "pmh", Particles = 20 },
        ["var-pmh"] = new() { Sampler = "var-pmh", Particles = 20 },
        ["cpmh"] = new() { Sampler = "cpmh", Particles = 20 },
        ["pmmh"] = new() { Sampler = "pmmh", Particles = 20 },
        ["auto on filters"] = new() { Particles = 20 },
        ["costly on filters"] = new() { Particles = 20, ModelCost = "costly" },
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    /// <summary>The case's options, and its model, whose file is written in the folder.</summary>
    public static (Model Model, SamplerOptions Options) Get(string name, string folder)
    {
        var options = Cases[name];
        var file = Path.Combine(folder, options.Particles is null ? "banana.cs" : "drift.cs");
        File.WriteAllText(file, options.Particles is null ? Density : Series);
        var learns = options.Proposal is null && !name.EndsWith("pmh", StringComparison.Ordinal);
        return (
            Model.FromFile(file, sets: name.EndsWith("pmh", StringComparison.Ordinal) ? ["a=0.5"] : null),
            options with { Seed = 0, Iterations = 200, WarmupEvaluations = learns ? 3000 : null });
    }
}
