using ActorMcmc.StanOracle;

namespace ActorMcmc.Stan.Tests;

/// <summary>Each function and constraint of the fast engine against CmdStan, at seeded points.</summary>
[Trait("Category", "Full")]
public sealed class AgreementTests(CaseProgram program) : IClassFixture<CaseProgram>
{
    const int Points = 6, Seed = 1;

    public static TheoryData<string> Cases => [.. CaseProgram.Cases.Select(each => each.Code)];

    public static TheoryData<string> Constraints => [.. CaseProgram.Constraints];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_function_gives_Stans_value_with_its_constants_and_Stans_gradient(string code)
    {
        StanSandbox.NeedCmdStan();
        var index = Array.FindIndex(CaseProgram.Cases, each => each.Code == code);
        var points = program.Load(which: 0, kind: 0).Stans.RandomPoints(Points, Seed).ToList();
        var (ours, oracle) = program.Load(which: index + 1, kind: 0);

        var agreement = CaseProgram.Cases[index].IsRough
            ? ByDifferences(ours, oracle, points)
            : Agreement.Of(ours, oracle, points);

        Assert.True(agreement.Holds, agreement.ToString());
        Assert.Equal(0, agreement.Constant, Agreement.Tolerance);
    }

    [Theory]
    [MemberData(nameof(Constraints))]
    public void A_constraint_gives_Stans_density_and_gradient(string variable)
    {
        StanSandbox.NeedCmdStan();
        var (ours, oracle) = program.Load(which: 0, kind: Array.IndexOf(CaseProgram.Constraints, variable) + 1);

        var agreement = Agreement.Of(ours, oracle, oracle.RandomPoints(Points, Seed));

        Assert.Contains(variable, oracle.VariablesOfCoordinates);
        Assert.True(agreement.Holds, agreement.ToString());
    }

    [Fact]
    public void Every_function_but_the_random_ones_has_a_case()
    {
        StanSandbox.NeedCmdStan();
        var calls = Node.Parse(program.Form).Descendants()
            .Where(node => node.Items is [{ Atom: "StanLib" or "CompilerInternal" }, ..]);
        var called = calls.Select(call => Functions.Normalised(call[1].Head));
        var untested = Functions.Names.Except(called).Where(name => !name.EndsWith("_rng", StringComparison.Ordinal));

        // Stan has that law's log forms only.
        Assert.Equal(["beta_proportion_cdf"], untested);
    }

    // Along a random direction, by central differences of the sixth order, whose own error is about 1e-11 at this step.
    // The points are moved halfway in, since Stan takes some tails as 1 less the rest, and differences magnify that rounding.
    static Agreement ByDifferences(Target ours, Oracle oracle, List<double[]> points)
    {
        const double Step = 1.0 / 512;
        var model = new InStanCoordinates(ours, oracle);
        var random = new Random(Seed);
        double ofDensity = 0, ofSlope = 0;
        foreach (var point in points.Select(point => Array.ConvertAll(point, x => x / 2)))
        {
            var direction = Array.ConvertAll(point, _ => 2 * random.NextDouble() - 1);
            double At(int steps) => oracle.LogDensityAlone([.. point.Zip(direction, (x, way) => x + steps * Step * way)]);
            var slope = (45 * (At(1) - At(-1)) - 9 * (At(2) - At(-2)) + (At(3) - At(-3))) / (60 * Step);
            var (withGradient, alone, gradient) = model.Evaluate(point);
            ofDensity = Math.Max(ofDensity, Math.Max(Agreement.Error(withGradient, At(0)), Agreement.Error(alone, At(0))));
            ofSlope = Math.Max(ofSlope, Agreement.Error(gradient.Zip(direction, (by, way) => by * way).Sum(), slope));
        }
        return new(points.Count, Constant: 0, ofDensity, ofSlope, WorstVariable: "");
    }
}
