using MathNet.Numerics;

namespace ActorMcmc.Benchmarks;

/// <summary>Integrates out the coefficients of a linear model with normal noise and a normal prior of mean 0.</summary>
sealed class LinearFit
{
    readonly int size, observations;
    readonly double[] gram, projections;
    readonly double squares;

    public LinearFit(double[] y, params ReadOnlySpan<double[]> columns)
    {
        (size, observations, squares) = (columns.Length, y.Length, Dot(y, y));
        (gram, projections) = (new double[size * size], new double[size]);
        for (var i = 0; i < size; i++)
        {
            projections[i] = Dot(columns[i], y);
            for (var j = 0; j <= i; j++)
                gram[i * size + j] = Dot(columns[i], columns[j]);
        }
    }

    /// <summary>For independent priors.</summary>
    public (double LogEvidence, Conditional[] Coefficients) Given(double noise, ReadOnlySpan<double> priorSds)
    {
        Span<double> precision = stackalloc double[size * size];
        var determinant = 1.0;
        for (var i = 0; i < size; i++)
            determinant *= precision[i * size + i] = 1 / (priorSds[i] * priorSds[i]);
        return Given(noise, precision, Math.Log(determinant));
    }

    /// <summary>For a prior with this precision matrix, whose lower triangle is read by rows and overwritten.</summary>
    public (double LogEvidence, Conditional[] Coefficients) Given(double noise, Span<double> precision, double logDeterminant)
    {
        var variance = noise * noise;
        for (var i = 0; i < gram.Length; i++)
            precision[i] += gram[i] / variance;
        var logRatio = logDeterminant - Factor(precision, size);
        Span<double> whitened = [.. projections], column = stackalloc double[size];
        SolveLower(precision, whitened);

        // With the precision L L', the covariance of i and j is the product of columns i and j of L's inverse.
        var coefficients = new Conditional[size];
        for (var i = 0; i < size; i++)
        {
            column.Clear();
            column[i] = 1;
            SolveLower(precision, column);
            coefficients[i] = new(Dot(column, whitened) / variance, Dot(column, column));
        }
        var unexplained = squares - Dot(whitened, whitened) / variance;
        return (0.5 * logRatio + LogNoise(unexplained, observations, noise), coefficients);
    }

    /// <summary>The log density of independent normal residuals, from their sum of squares.</summary>
    public static double LogNoise(double squares, int count, double sd) =>
        -0.5 * squares / (sd * sd) - count * (Math.Log(sd) + Constants.LogSqrt2Pi);

    /// <inheritdoc cref="LogNoise(double, int, double)"/>
    public static Real LogNoise(Real squares, int count, Real sd) =>
        -0.5 * squares / (sd * sd) - count * (Real.Log(sd) + Constants.LogSqrt2Pi);

    /// <summary>Replaces a matrix's lower triangle by its Cholesky factor, and gives the matrix's log determinant.</summary>
    public static double Factor(Span<double> matrix, int size)
    {
        var logDeterminant = 0.0;
        for (var i = 0; i < size; i++)
        {
            var row = matrix.Slice(i * size, i + 1);
            for (var j = 0; j < i; j++)
                row[j] = (row[j] - Dot(row[..j], matrix.Slice(j * size, j))) / matrix[j * size + j];
            row[i] = Math.Sqrt(row[i] - Dot(row[..i], row[..i]));
            logDeterminant += 2 * Math.Log(row[i]);
        }
        return logDeterminant;
    }

    public static void SolveLower(ReadOnlySpan<double> factor, Span<double> x)
    {
        for (var i = 0; i < x.Length; i++)
            x[i] = (x[i] - Dot(factor.Slice(i * x.Length, i), x)) / factor[i * x.Length + i];
    }

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var total = 0.0;
        for (var i = 0; i < a.Length; i++)
            total += a[i] * b[i];
        return total;
    }
}
