using ActorMcmc.SamplingCore.Numerics;
using MathNet.Numerics;
using Laws = MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A law that a parameter can declare as its prior. <see cref="PriorText"/> reads them.</summary>
/// <param name="Lower">The lower end of its support.</param>
/// <param name="Upper">The upper end.</param>
abstract record Prior(double Lower, double Upper)
{
    const double Infinity = double.PositiveInfinity;

    // The log of a gamma variable has an sd of about 1 over the root of its shape, which this holds to 2.
    const double MinShapeOfBulk = 0.25;

    /// <summary>The middle of a law on the whole line. For the others it is 0.</summary>
    public virtual double Centre => 0;

    /// <summary>A typical distance from the centre.</summary>
    public virtual double Scale => 1;

    /// <summary>Whether it reaches to infinity, so that a search could go where it has no mass.</summary>
    public bool HasTails => double.IsInfinity(Upper);

    /// <summary>Roughly its 16% and 84% points; null for a law that its parameter's axis makes uniform.</summary>
    protected virtual (double From, double To)? Bulk => (Centre - Scale, Centre + Scale);

    /// <summary>A parameter's prior, or null if it declares none. A simplex's is a <see cref="DirichletPrior"/>.</summary>
    /// <exception cref="InputException">The text is no prior.</exception>
    public static Prior? Of(Parameter parameter) => parameter is { Prior: { } text, Kind: not ParameterKind.Simplex }
        ? new PriorText(parameter.VectorName ?? parameter.Name, text).Read()
        : null;

    /// <summary>Within the support, with the constant.</summary>
    public abstract Real LogDensity(Real x);

    /// <summary>The derivative of the log density.</summary>
    public abstract Real Derivative(Real x);

    /// <summary>For a law with tails: about minus the log of its mass beyond a point, which is near 0 in its bulk.</summary>
    public virtual Real Depth(Real x) => 0.5 * Real.Square((x - Centre) * (1 / Scale));

    /// <summary>The part of its bulk that lies within some bounds, and clear of them; null if there is none.</summary>
    public (double From, double To)? BulkWithin(double lower, double upper)
    {
        // Of a law that is flat up to a bound, this share lies below its 16% point.
        const double Margin = 0.19;
        if (Bulk is not var (from, to) || !(from < upper && to > lower))
            return null;
        var length = Math.Min(to, upper) - Math.Max(from, lower);
        return (from > lower ? from : lower + Margin * length, to < upper ? to : upper - Margin * length);
    }

    /// <summary>The mass between two points of the support. Its last bits may differ between machines.</summary>
    public virtual double Mass(double from, double to) => (to < Upper ? Cdf(to) : 1) - (from > Lower ? Cdf(from) : 0);

    protected abstract double Cdf(double x);

    static (double From, double To) RoundOnLogScale(double centre, double sd) =>
        (centre / Scalar.Exp(sd), centre * Scalar.Exp(sd));

    public sealed record Uniform(double Lower, double Upper) : Prior(Lower, Upper)
    {
        readonly double logWidth = Scalar.Log(Upper - Lower);

        protected override (double, double)? Bulk => null;

        public override Real LogDensity(Real x) => -logWidth;

        public override Real Derivative(Real x) => 0;

        public override double Mass(double from, double to) => (to - from) / (Upper - Lower);

        protected override double Cdf(double x) => Mass(Lower, x);
    }

    public sealed record LogUniform(double Lower, double Upper) : Prior(Lower, Upper)
    {
        readonly double logOfLogWidth = Scalar.Log(Scalar.Log(Upper) - Scalar.Log(Lower));

        protected override (double, double)? Bulk => null;

        public override Real LogDensity(Real x) => -Real.Log(x) - logOfLogWidth;

        public override Real Derivative(Real x) => -1 / x;

        protected override double Cdf(double x) => (Scalar.Log(x) - Scalar.Log(Lower)) / Scalar.Exp(logOfLogWidth);
    }

    public sealed record Normal(double Mean, double Sd) : Prior(-Infinity, Infinity)
    {
        public override double Centre => Mean;

        public override double Scale => Sd;

        public override Real LogDensity(Real x) => LogPdf.Normal(x, Mean, Sd);

        public override Real Derivative(Real x) => (Mean - x) / Sd / Sd;

        protected override double Cdf(double x) => Laws.Normal.CDF(Mean, Sd, x);
    }

    public sealed record LogNormal(double Mean, double Sd) : Prior(0, Infinity)
    {
        public override double Scale => Scalar.Exp(Mean);

        protected override (double, double)? Bulk => (Scalar.Exp(Mean - Sd), Scalar.Exp(Mean + Sd));

        public override Real Depth(Real x) => 0.5 * Real.Square((Real.Log(x) - Mean) * (1 / Sd));

        public override Real LogDensity(Real x) => LogPdf.LogNormal(x, Mean, Sd);

        public override Real Derivative(Real x) => ((Mean - Real.Log(x)) / Sd / Sd - 1) / x;

        protected override double Cdf(double x) => Laws.LogNormal.CDF(Mean, Sd, x);
    }

    public sealed record HalfNormal(double Sd) : Prior(0, Infinity)
    {
        public override double Scale => Sd;

        protected override (double, double)? Bulk => (0.2 * Sd, 1.4 * Sd);

        public override Real LogDensity(Real x) => LogPdf.Normal(x, 0, Sd) + Constants.Ln2;

        public override Real Derivative(Real x) => -x / Sd / Sd;

        protected override double Cdf(double x) => SpecialFunctions.Erf(x / Sd / Constants.Sqrt2);
    }

    public sealed record Exponential(double Rate) : Prior(0, Infinity)
    {
        public override double Scale => 1 / Rate;

        protected override (double, double)? Bulk => (0.17 / Rate, 1.8 / Rate);

        public override Real Depth(Real x) => Rate * x;

        public override Real LogDensity(Real x) => LogPdf.Exponential(x, Rate);

        public override Real Derivative(Real x) => -Rate;

        protected override double Cdf(double x) => -Real.ExpM1(-Rate * x)[0];
    }

    public sealed record Gamma(double Shape, double Rate) : Prior(0, Infinity)
    {
        public override double Scale => Shape / Rate;

        // A vague one has its bulk at 1e-100 and below, where no posterior lies. It is taken round its mean instead.
        protected override (double, double)? Bulk => RoundOnLogScale(Scale, 1 / Math.Sqrt(Math.Max(Shape, MinShapeOfBulk)));

        public override Real Depth(Real x) => Rate * x - Shape - Shape * Real.Log(x * (1 / Scale));

        public override Real LogDensity(Real x) => LogPdf.Gamma(x, Shape, Rate);

        public override Real Derivative(Real x) => (Shape - 1) / x - Rate;

        protected override double Cdf(double x) => SpecialFunctions.GammaLowerRegularized(Shape, Rate * x);
    }

    public sealed record InverseGamma(double Shape, double Spread) : Prior(0, Infinity)
    {
        readonly Gamma ofInverse = new(Shape, Rate: Spread);

        public override double Scale => Spread / Shape;

        protected override (double, double)? Bulk => RoundOnLogScale(Scale, 1 / Math.Sqrt(Math.Max(Shape, MinShapeOfBulk)));

        public override Real Depth(Real x) => ofInverse.Depth(1 / x);

        public override Real LogDensity(Real x) => LogPdf.InverseGamma(x, Shape, Spread);

        public override Real Derivative(Real x) => (Spread / x - Shape - 1) / x;

        protected override double Cdf(double x) => SpecialFunctions.GammaUpperRegularized(Shape, Spread / x);
    }

    public sealed record Beta(double A, double B) : Prior(0, 1)
    {
        protected override (double, double)? Bulk
        {
            get
            {
                var (low, high) = RoundOnLogScale(
                    A / B, Math.Sqrt(1 / Math.Max(A, MinShapeOfBulk) + 1 / Math.Max(B, MinShapeOfBulk)));
                return (low / (1 + low), high / (1 + high));
            }
        }

        public override Real LogDensity(Real x) => LogPdf.Beta(x, A, B);

        public override Real Derivative(Real x) => (A - 1) / x - (B - 1) / (1 - x);

        protected override double Cdf(double x) => Laws.Beta.CDF(A, B, x);
    }

    public sealed record StudentT(double Degrees, double Location, double Spread) : Prior(-Infinity, Infinity)
    {
        public override double Centre => Location;

        public override double Scale => Spread;

        public override Real Depth(Real x) => 0.5 * Degrees * Real.Log(1 + Real.Square((x - Location) * (1 / Spread)) / Degrees);

        public override Real LogDensity(Real x) => LogPdf.StudentT(x, Degrees, Location, Spread);

        public override Real Derivative(Real x)
        {
            var z = (x - Location) / Spread;
            return -(Degrees + 1) * z / (Degrees + z * z) / Spread;
        }

        protected override double Cdf(double x) => Laws.StudentT.CDF(Location, Spread, Degrees, x);
    }

    public sealed record HalfT(double Degrees, double Spread) : Prior(0, Infinity)
    {
        readonly StudentT whole = new(Degrees, Location: 0, Spread);

        public override double Scale => Spread;

        // The upper point runs from a half-normal's 1.4 to a half-Cauchy's 3.9.
        protected override (double, double)? Bulk => (0.2 * Spread, (1.4 + 2.5 / Math.Max(Degrees, 1)) * Spread);

        public override Real Depth(Real x) => whole.Depth(x);

        public override Real LogDensity(Real x) => whole.LogDensity(x) + Constants.Ln2;

        public override Real Derivative(Real x) => whole.Derivative(x);

        protected override double Cdf(double x) => 2 * whole.Mass(0, x);
    }
}
