using System.Collections.Concurrent;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The factor sqrt(degrees / chi-square) that turns a Gaussian draw into a Student-t one, from a single uniform. Its log is
/// nearly linear in the uniform's logit, so cubics between close knots give it to a relative error of about 1e-9.
/// </summary>
sealed class StudentStretch
{
    // Uniforms lie between 2^-53 and 1 - 2^-53, whose logits are within this of 0.
    const int MaxLogit = 37;

    const int KnotsPerUnit = 16, Knots = 2 * MaxLogit * KnotsPerUnit + 1;

    // Each knot starts from the tangent at the one before, and Newton's method then doubles its digits at every step.
    const int NewtonSteps = 2, NewtonStepsForFirstKnot = 8;

    // Terms of the continued fraction. It converges most slowly for 1 degree, just past the mean, and has settled by then.
    const int FractionTerms = 60;

    static readonly ConcurrentDictionary<int, StudentStretch> ByDegrees = [];

    // For each knot, the log of the stretch and its derivative by the knot's number.
    readonly double[] logs = new double[Knots], slopes = new double[Knots];

    // Half of a chi-square is a gamma variable with half its degrees as the shape.
    readonly double shape, logGammaOfShape;

    StudentStretch(int degrees)
    {
        shape = 0.5 * degrees;
        logGammaOfShape = Scalar.LogGamma(shape);

        // A Gaussian has no stretch.
        if (degrees == 0)
            return;
        Tabulate(direction: 1);
        Tabulate(direction: -1);
    }

    public static StudentStretch Of(int degrees) => ByDegrees.GetOrAdd(degrees, each => new(each));

    /// <summary>The log of the stretch whose chi-square has a level with this logit.</summary>
    [MethodImpl(AggressiveInlining)]
    public double LogAt(double logit)
    {
        var place = (logit + MaxLogit) * KnotsPerUnit;
        var knot = double.ConvertToIntegerNative<int>(place);
        var t = place - knot;
        var rise = logs[knot + 1] - logs[knot];
        double before = slopes[knot], after = slopes[knot + 1];
        return logs[knot] + t * (before + t * (3 * rise - 2 * before - after + t * (before + after - 2 * rise)));
    }

    // From the median outwards.
    [MethodImpl(AggressiveOptimization)]
    void Tabulate(int direction)
    {
        var logShape = Scalar.Log(shape);
        var logGamma = logShape;
        for (var knot = Knots / 2; knot is >= 0 and < Knots; knot += direction)
        {
            var wanted = (double)knot / KnotsPerUnit - MaxLogit;
            var slope = 0.0;
            for (var step = 0; step < (knot == Knots / 2 ? NewtonStepsForFirstKnot : NewtonSteps); step++)
            {
                (var logit, slope) = LogitOfLevel(logGamma);
                logGamma += (wanted - logit) / slope;
            }
            logs[knot] = 0.5 * (logShape - logGamma);
            slopes[knot] = -0.5 / (slope * KnotsPerUnit);
            logGamma += direction / (slope * KnotsPerUnit);
        }
    }

    // The logit of the gamma law's distribution function at exp(logX), and its derivative by logX.
    [MethodImpl(AggressiveOptimization)]
    (double Logit, double Slope) LogitOfLevel(double logX)
    {
        var x = Scalar.Exp(logX);
        var densityOfLog = Scalar.Exp(shape * logX - x - logGammaOfShape);
        var isLow = x < shape + 1;
        var tail = densityOfLog * (isLow ? LowerSeries(x) : UpperFraction(x));
        var logOdds = Scalar.Log(tail / (1 - tail));
        return (isLow ? logOdds : -logOdds, densityOfLog / (tail * (1 - tail)));
    }

    [MethodImpl(AggressiveInlining)]
    double LowerSeries(double x)
    {
        double term = 1 / shape, sum = 0;
        for (var n = 1; sum + term > sum; n++)
        {
            sum += term;
            term *= x / (shape + n);
        }
        return sum;
    }

    // Legendre's continued fraction, from its far end.
    [MethodImpl(AggressiveInlining)]
    double UpperFraction(double x)
    {
        var rest = 0.0;
        for (var n = FractionTerms; n > 0; n--)
            rest = n * (shape - n) / (x + 2 * n + 1 - shape + rest);
        return 1 / (x + 1 - shape + rest);
    }
}
