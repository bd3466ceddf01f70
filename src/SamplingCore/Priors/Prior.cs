using MathNet.Numerics;
using Laws = MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore;

/// <summary>A law that a parameter can declare as its prior. <see cref="PriorText"/> reads them.</summary>
/// <param name="Lower">The lower end of its support.</param>
/// <param name="Upper">The upper end.</param>
abstract record Prior(double Lower, double Upper)
{
    const double Infinity = double.PositiveInfinity;

    /// <summary>The middle of a law on the whole line. For the others it is 0.</summary>
    public virtual double Centre => 0;

    /// <summary>A typical distance from the centre.</summary>
    public virtual double Scale => 1;

    /// <summary>A parameter's prior, or null if it declares none.</summary>
    /// <exception cref="InputException">The text is no prior.</exception>
    public static Prior? Of(Parameter parameter) =>
        parameter.Prior is { } text ? new PriorText(parameter.VectorName ?? parameter.Name, text).Read() : null;

    /// <summary>Within the support, with the constant.</summary>
    public abstract Real LogDensity(Real x);

    /// <summary>The derivative of the log density.</summary>
    public abstract Real Derivative(Real x);

    /// <summary>The mass between two points of the support. Its last bits may differ between machines.</summary>
    public virtual double Mass(double from, double to) => (to < Upper ? Cdf(to) : 1) - (from > Lower ? Cdf(from) : 0);

    protected abstract double Cdf(double x);

    public sealed record Uniform(double Lower, double Upper) : Prior(Lower, Upper)
    {
        readonly double logWidth = Scalar.Log(Upper - Lower);

        public override Real LogDensity(Real x) => -logWidth;

        public override Real Derivative(Real x) => 0;

        public override double Mass(double from, double to) => (to - from) / (Upper - Lower);

        protected override double Cdf(double x) => Mass(Lower, x);
    }

    public sealed record LogUniform(double Lower, double Upper) : Prior(Lower, Upper)
    {
        readonly double logOfLogWidth = Scalar.Log(Scalar.Log(Upper) - Scalar.Log(Lower));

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

        public override Real LogDensity(Real x) => LogPdf.LogNormal(x, Mean, Sd);

        public override Real Derivative(Real x) => ((Mean - Real.Log(x)) / Sd / Sd - 1) / x;

        protected override double Cdf(double x) => Laws.LogNormal.CDF(Mean, Sd, x);
    }

    public sealed record HalfNormal(double Sd) : Prior(0, Infinity)
    {
        public override double Scale => Sd;

        public override Real LogDensity(Real x) => LogPdf.Normal(x, 0, Sd) + Constants.Ln2;

        public override Real Derivative(Real x) => -x / Sd / Sd;

        protected override double Cdf(double x) => SpecialFunctions.Erf(x / Sd / Constants.Sqrt2);
    }

    public sealed record Exponential(double Rate) : Prior(0, Infinity)
    {
        public override double Scale => 1 / Rate;

        public override Real LogDensity(Real x) => LogPdf.Exponential(x, Rate);

        public override Real Derivative(Real x) => -Rate;

        protected override double Cdf(double x) => -Real.ExpM1(-Rate * x)[0];
    }

    public sealed record Gamma(double Shape, double Rate) : Prior(0, Infinity)
    {
        public override double Scale => Shape / Rate;

        public override Real LogDensity(Real x) => LogPdf.Gamma(x, Shape, Rate);

        public override Real Derivative(Real x) => (Shape - 1) / x - Rate;

        protected override double Cdf(double x) => SpecialFunctions.GammaLowerRegularized(Shape, Rate * x);
    }

    public sealed record Beta(double A, double B) : Prior(0, 1)
    {
        public override Real LogDensity(Real x) => LogPdf.Beta(x, A, B);

        public override Real Derivative(Real x) => (A - 1) / x - (B - 1) / (1 - x);

        protected override double Cdf(double x) => Laws.Beta.CDF(A, B, x);
    }

    public sealed record StudentT(double Degrees, double Location, double Spread) : Prior(-Infinity, Infinity)
    {
        public override double Centre => Location;

        public override double Scale => Spread;

        public override Real LogDensity(Real x) => LogPdf.StudentT(x, Degrees, Location, Spread);

        public override Real Derivative(Real x)
        {
            var z = (x - Location) / Spread;
            return -(Degrees + 1) * z / (Degrees + z * z) / Spread;
        }

        protected override double Cdf(double x) => Laws.StudentT.CDF(Location, Spread, Degrees, x);
    }
}
