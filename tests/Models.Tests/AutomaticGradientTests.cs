namespace ActorMcmc.Models.Tests;

/// <summary>Tracing a model in each of the forms that it can come in.</summary>
public sealed class AutomaticGradientTests : Scratch
{
    const string Imports = "using System; using System.Collections.Generic; using ActorMcmc;";

    [Fact]
    public async Task A_file_an_assembly_and_a_lambda_give_the_same_orbits()
    {
        const string Library = "public static class Energy { public static Real Of(Real x) => x * x + Real.Sin(x); }";
        var model = Source("-Energy.Of(p[0])");
        var assembly = Assemble("Well", Imports + model, Assemble("Physics", Imports + Library));

        var expected = await OrbitDraws(Model.FromDensity([new("x")], p => -(p[0] * p[0] + Real.Sin(p[0]))));

        Assert.Equal(expected, await OrbitDraws(Model.FromFile(Write("well.cs", model + Library))));
        Assert.Equal(expected, await OrbitDraws(Model.FromFile(assembly)));
    }

    [Fact]
    public void The_instances_of_a_model_share_one_program()
    {
        var model = Load(Write("well.cs", Source("-p[0] * p[0]")));
        using Worker first = model.NewWorker(), second = model.NewWorker();
        Assert.Same(((VectorTarget)first.Target).Program, ((VectorTarget)second.Target).Program);
    }

    [Theory]
    [InlineData("-p[0] * p[0]", "gradient      automatic")]
    [InlineData("-Real.Map(p[0], Math.Cosh)", "gradient      none. Well.LogDensity calls Real.Map on a value that depends")]
    public void The_check_says_whether_there_is_a_gradient(string density, string line)
    {
        var source = ModelSource.Read(Write("well.cs", Source(density)), null);
        var check = new ModelCheck(source, Log.Enqueue, TestContext.Current.CancellationToken);
        Assert.Empty(check.Problems);
        Assert.Contains(line, CheckReport.Of(check));
    }

    [Fact]
    public async Task A_model_that_cannot_be_traced_still_runs_but_not_on_orbits()
    {
        var model = Model.FromFile(Write("well.cs", Source("-Real.Map(p[0], Math.Cosh)")));
        Assert.NotEmpty(await Draws(model));
        var refusal = await Assert.ThrowsAsync<InputException>(() => OrbitDraws(model));
        Assert.Contains("Well.LogDensity calls Real.Map", refusal.Message);
    }

    static string Source(string density) => $$"""
        public sealed class Well : IModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("x")];
            public Real LogDensity(ReadOnlySpan<Real> p) => {{density}};
        }
        """;

    static async Task<string> OrbitDraws(Model model)
    {
        var options = new SamplerOptions { Seed = 1, Sampler = "hmc", Proposal = "leapfrog:sd=0.3,steps=4", Iterations = 20 };
        var summary = await Mcmc.SampleAsync(model, options, new() { Threads = 2 }, TestContext.Current.CancellationToken);
        return Assert.IsType<string>(summary.DrawsSha256);
    }
}
