using static ActorMcmc.SamplingCore.Tests.HierarchicalModels;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Whole models: their gradients, and how their programs grow with the data.</summary>
public class GradientLoopTests
{
    [Theory]
    [MemberData(nameof(Names), MemberType = typeof(HierarchicalModels))]
    [InlineData("Gaussian process")]
    public void A_whole_model_has_its_gradient(string name)
    {
        var model = Named(name, rows: 60);
        Assert.Equal(model.Parameters.Count, model.CheckSmoothDirections(Point(model, 1)));
    }

    // A little may differ, since a shape that has one statement at one size needs no loop.
    [Theory, MemberData(nameof(Names), MemberType = typeof(HierarchicalModels))]
    public void Code_does_not_grow_with_the_data_and_tables_grow_in_proportion(string name)
    {
        GradientProgram small = Named(name, rows: 400).Target.Program, large = Named(name, rows: 4000).Target.Program;
        Assert.InRange(large.CodeSize, 1, 1.2 * small.CodeSize);
        Assert.InRange(large.DataSize, 1, 12 * small.DataSize);
    }

    [Fact]
    public void A_product_of_many_logistic_terms_does_not_overflow()
    {
        const int Count = 5000;
        var model = new Traced(1, p =>
        {
            Real total = 0;
            for (var i = 1; i <= Count; i++)
                total += LogPdf.BernoulliLogit(0, i * p[0]);
            return total;
        });
        var answer = model.Answers([0])[0];
        Sampling.Close(-Count * Math.Log(2), answer[0], 1e-9);
        Assert.Equal(-Count * (Count + 1) / 4, answer[1]);
    }

    // Multiplied out, squares of 1e8 would leave no digit of a residual near 1.
    [Fact]
    public void A_normal_regression_shrinks_to_its_sufficient_statistics_and_keeps_its_digits()
    {
        const double Offset = 1e8;
        static Traced Line(int rows) => new(3, p =>
        {
            Real total = 0;
            for (var i = 0; i < rows; i++)
                total += LogPdf.Normal(Offset + Math.Sin(i), p[0] + p[1] * Math.Cos(i), p[2]);
            return total;
        });
        var line = Line(5000);
        Assert.Equal(Line(50).Target.Program.DataSize, line.Target.Program.DataSize);
        Sampling.Close(line.LogDensity([Offset, 0.1, 0.7])[0], line.Answers([Offset, 0.1, 0.7])[0][0], 1e-3);
    }

    [Fact]
    public void Twenty_thousand_parameters_have_their_gradient()
    {
        const int Count = 20_000;
        var walk = new Traced(Count, p =>
        {
            Real total = 0;
            for (var t = 1; t < p.Length; t++)
                total += LogPdf.Normal(p[t], p[t - 1], 1);
            return total;
        });
        var gradient = walk.Answers([.. Enumerable.Range(0, Count).Select(t => (double)t * t)])[0][1..];
        Assert.Equal([1, .. Enumerable.Repeat(2.0, Count - 2), 3 - 2 * Count], gradient);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_model_too_large_to_hold_is_refused_before_it_takes_the_memory()
    {
        var endless = new Traced(1, p =>
        {
            var x = p[0];
            for (var step = 0L; step < long.MaxValue; step++)
                x *= x;
            return x;
        });
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("over 8,000,000 operations", endless.Target.WhyNoGradient);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 300e6);
    }
}
