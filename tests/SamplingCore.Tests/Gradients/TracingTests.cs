using System.Numerics;
using System.Runtime.CompilerServices;
using static ActorMcmc.SamplingCore.Tests.Traced;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The ways of writing C# that a trace follows, and those that it refuses.</summary>
public class TracingTests
{
    static readonly double[] Data = [0.5, 1.5, -2];
    static readonly double[,] Grid = { { 1, 2 }, { 3, 4 } };
    static readonly Func<Real, Real> Stored = x => Real.Exp(x) * x;
    static readonly IPenalty[] Penalties = [new Quadratic(), new Quartic(), new Scaled(2), new Wrapped<string>(new Quartic())];

    static readonly Dictionary<string, Density> Followed = new()
    {
        ["a stored lambda"] = p => Stored(p[0]) * Stored.Invoke(p[1]),
        ["a closure"] = p => Twice(Times(p[0]), p[1]),
        ["a method group"] = p => Twice(Real.Sin, p[0]) + Twice(new Scaled(3).Of, p[1]) + Twice(Penalties[1].Of, p[0]),
        ["virtual and interface calls"] = p => Penalties[0].Of(p[0]) * Penalties[1].Of(p[1]) * Penalties[2].Of(p[0])
            + Penalties[3].Of(p[1]) + Penalties[2].Doubled(p[1]),
        ["generic methods"] = p => Apply(new Scaled(2), p[0]) * Apply(new Quartic(), p[1])
            + Penalties[1].Mapped("text", text => text.Length, p[0]),
        ["generic math"] = p => Cube(new Boxed(p[0] - p[1])).Value,
        ["constructors"] = p => new Scaled(p[0]).Of(p[1]) + new Bell(p[0], p[1]).LogHeight,
        ["LINQ"] = p => p.ToArray().Zip(Data, (x, y) => x * y).Select(Real.Exp).Aggregate((a, b) => a * b + a),
        ["an iterator"] = p => Powers(p[0]).Aggregate(p[1], (a, b) => a * b) + SumOf(Powers(p[1])),
        ["collections"] = p => new Dictionary<string, (Real, int)> { ["a"] = (p[0] * p[1], 2) }["a"].Item1 * Grid[1, 0]
            + Array.ConvertAll(p.ToArray(), x => x * x)[1] + new Lazy<Real>(Later(p[0])).Value,
        ["recursion"] = p => Even(p[0], 5) * p[1],
        ["stackalloc, references and a switch"] = Scratch,
        ["exception handlers"] = Handled,
        ["lanes of constants"] = p => Real.Log(3)[0] * p[0] + Real.Map(0.5, Math.Atan) * p[1],
    };

    static readonly Dictionary<string, (Density Density, string Reason)> Refused = new()
    {
        ["Map"] = (p => Mapped(p[0]), "TracingTests.Mapped calls Real.Map on a value that depends on a parameter."),
        ["a branch on a lane"] = (p => Branching(p[0]), "TracingTests.Branching reads a lane, as in x[0], of a value that"),
        ["a lane in a lambda"] = (InLambda, "TracingTests.InLambda reads a lane"),
        ["a lane in an iterator"] = (p => SumOf(InIterator(p[0])), "TracingTests.InIterator reads a lane"),
        ["Equals"] = (p => p[0].Equals(p[1]) ? 0 : p[0], "calls Real.Equals"),
        ["a refusal that is caught"] = (Catching, "TracingTests.Mapped calls Real.Map"),
        ["other threads"] = (OnThreads, "where the trace cannot follow"),
        ["arithmetic on a cast"] = (p => 2 * FirstLane(p[0]), "where the trace cannot follow"),
        ["a branch on a cast"] = (p => FirstLane(p[0]) > 0 ? p[0] : p[1], "The trace gives a log density of"),
        ["random numbers"] = (p => p[0] + Random.Shared.NextDouble(), "different log densities at the same point"),
        ["no mass"] = (p => Real.Select(p[0] > 1e6, p[1], double.NegativeInfinity), "Give a Start"),
    };

    interface IPenalty
    {
        Real Of(Real x);

        Real Doubled(Real x) => 2 * Of(x);

        Real Mapped<T>(T item, Func<T, double> weight, Real x) => weight(item) * Of(x);
    }

    public static TheoryData<string> FollowedNames => [.. Followed.Keys];

    public static TheoryData<string> RefusedNames => [.. Refused.Keys];

    [Theory, MemberData(nameof(FollowedNames))]
    public void A_trace_follows(string name) => AssertGradient(Followed[name], 0.7, -0.4);

    [Theory, MemberData(nameof(RefusedNames))]
    public void A_model_that_cannot_be_traced_is_told_why(string name)
    {
        var model = new Traced(2, Refused[name].Density);
        Assert.Contains(Refused[name].Reason, model.Target.WhyNoGradient);
        Assert.Contains(Refused[name].Reason, Assert.Throws<RunException>(() => model.Answers([1, 2])).Message);
    }

    [Fact]
    public void Mala_takes_differences_only_of_a_model_that_cannot_be_traced()
    {
        const int Iterations = 50;
        static long Evaluations(Density density)
        {
            var options =
                new SamplerOptions { Sampler = "mala", Proposal = "langevin:sd=1", Chains = 1, Iterations = Iterations };
            var run = Sampling.Sample(new Traced(2, density), options);
            return run.Effort.Evaluations - run.WarmupEvaluations;
        }
        Assert.Equal(Iterations, Evaluations(p => -p[0] * p[0] - p[1] * p[1]));
        Assert.Equal(5 * Iterations, Evaluations(p => -p[0] * p[0] - Real.Map(p[1], x => x * x)));
    }

    [Fact]
    public void A_model_is_traced_only_when_asked_and_once_for_all_its_instances()
    {
        var calls = 0;
        var model = new Traced(1, p => p[0] * Math.Sign(++calls));
        var shared = new AutomaticGradient();
        Target first = Target.Of(model, shared), second = Target.Of(model, shared);
        Assert.Equal(0, calls);

        Assert.Null(first.WhyNoGradient);
        var callsToTrace = calls;
        second.Evaluate(new(Gradient: true), new(1, 3), new(2), TestContext.Current.CancellationToken);
        Assert.Equal(callsToTrace, calls);
        second.Evaluate(new(), new(1, 1), new(1), TestContext.Current.CancellationToken);
        Assert.Equal(callsToTrace + 1, calls);
    }

    [Fact]
    public void A_gradient_of_the_models_own_comes_first()
    {
        var outputs = new Rows(2);
        Target.Of(new OwnGradient()).Evaluate(new(Gradient: true), new(1, 1), outputs, TestContext.Current.CancellationToken);
        Assert.Equal([0, 42], outputs.Column(0));
    }

    [Fact]
    public void A_model_that_throws_is_told_so() => Assert.Equal(
        "The model threw FormatException while it was traced: Bad row.",
        new Traced(1, _ => throw new FormatException("Bad row.")).Target.WhyNoGradient);

    static Func<Real, Real> Times(Real factor) => x => factor * x;

    static Func<Real> Later(Real x) => () => x * x;

    static Real Twice(Func<Real, Real> function, Real x) => function(function(x));

    static Real Apply<T>(T penalty, Real x)
        where T : IPenalty => penalty.Of(x);

    static T Cube<T>(T x)
        where T : IMultiplyOperators<T, T, T> => x * x * x;

    static Real Even(Real x, int depth) => depth == 0 ? x : Odd(x * x + 0.1, depth - 1);

    static Real Odd(Real x, int depth) => depth == 0 ? x : Even(Real.Sin(x), depth - 1);

    static IEnumerable<Real> Powers(Real x)
    {
        yield return x * x;
        yield return x * x * x;
    }

    static Real SumOf(IEnumerable<Real> terms)
    {
        Real sum = 0;
        foreach (var term in terms)
            sum += term;
        return sum;
    }

    static Real Scratch(ReadOnlySpan<Real> p)
    {
        ReadOnlySpan<double> weights = [0.5, 2, 3, 4];
        Span<Real> cells = stackalloc Real[4];
        cells.Fill(p[1]);
        var first = p[0];
        for (var k = 0; k < cells.Length; k++)
            Update(ref cells[k], k);
        return Real.Dot(weights, cells);

        void Update(ref Real cell, int k) => cell *= k switch { 0 => first, 1 => cell, 2 => -first, _ => 1e300 / 1e299 };
    }

    static Real Handled(ReadOnlySpan<Real> p)
    {
        var total = p[0];
        try
        {
            total *= p[2];
        }
        catch (IndexOutOfRangeException error) when (error.Message.Length > 0)
        {
            total *= p[1];
        }
        finally
        {
            total = Real.Exp(total);
        }
        return total;
    }

    static Real Mapped(Real x) => Real.Map(x, Math.Atan);

    static Real Branching(Real x) => x[0] > 0 ? x : -x;

    static Real InLambda(ReadOnlySpan<Real> p) => Twice(x => x[0], p[0]);

    static IEnumerable<Real> InIterator(Real x)
    {
        yield return x[0];
    }

    static Real Catching(ReadOnlySpan<Real> p)
    {
        try
        {
            return Mapped(p[0]);
        }
        catch (Exception error) when (error.Message.Length > 0)
        {
            return p[0];
        }
    }

    static Real OnThreads(ReadOnlySpan<Real> p)
    {
        var values = p.ToArray();
        Parallel.For(0, values.Length, k => values[k] *= values[k]);
        return values[0] + values[1];
    }

    static double FirstLane(Real x) => Unsafe.As<Real, double>(ref x);

    readonly struct Scaled(Real scale) : IPenalty
    {
        readonly Real inverse = 1 / scale;

        public Real Of(Real x) => x * inverse;
    }

    readonly record struct Boxed(Real Value) : IMultiplyOperators<Boxed, Boxed, Boxed>
    {
        public static Boxed operator *(Boxed left, Boxed right) => new(left.Value * right.Value);
    }

    class Quadratic : IPenalty
    {
        public virtual Real Of(Real x) => x * x;
    }

    sealed class Quartic : Quadratic
    {
        public override Real Of(Real x) => base.Of(x) * x * x;
    }

    sealed class Wrapped<T>(Quadratic inner) : IPenalty
    {
        Real IPenalty.Of(Real x)
        {
            var byKey = new List<(T Key, Real Value)> { (default, inner.Of(x)) };
            foreach (var (_, value) in byKey)
                x += value;
            return x;
        }
    }

    class Peak(Real height)
    {
        public Real LogHeight { get; } = Real.Log(height);
    }

    sealed class Bell(Real a, Real b) : Peak(a * a + b * b);

    sealed class OwnGradient : IModel, IGradient
    {
        public IReadOnlyList<Parameter> Parameters => [new("x")];

        public Real LogDensity(ReadOnlySpan<Real> p) => p[0];

        public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient) => gradient[0] = 42;
    }
}
