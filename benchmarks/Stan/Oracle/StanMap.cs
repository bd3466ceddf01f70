namespace ActorMcmc.StanOracle;

/// <summary>
/// Stan's map from free coordinates to one of our declarations on its own scale: a real with its bounds, an ordered vector or a
/// simplex. The simplex's is the isometric log ratio, which Stan has used since 2.37.
/// </summary>
static class StanMap
{
    /// <summary>The inverse of the map.</summary>
    public static double[] ToFree(Parameter element, double[] x) => element.Kind switch
    {
        ParameterKind.Simplex => Contrasts(Array.ConvertAll(x, Math.Log)),
        _ => [ToFree(x[0], element.Lower, element.Upper), .. x.Zip(x[1..], (below, above) => Math.Log(above - below))],
    };

    /// <summary>The map's log Jacobian, and the gradient by the free coordinates of that plus our log density.</summary>
    /// <param name="element">Any element of the declaration.</param>
    /// <param name="free">Its free coordinates.</param>
    /// <param name="x">Its values.</param>
    /// <param name="byValue">Our gradient by those.</param>
    public static (double LogJacobian, double[] Gradient) PullBack(Parameter element, double[] free, double[] x, double[] byValue)
    {
        if (element.Kind == ParameterKind.Simplex)
        {
            var mean = x.Zip(byValue, (share, slope) => share * slope).Sum();
            double[] byLogit = [.. x.Zip(byValue, (share, slope) => share * (slope - mean) + 1 - x.Length * share)];
            return (x.Sum(Math.Log) + Math.Log(x.Length) / 2, Contrasts(byLogit));
        }

        // Each coordinate of an ordered vector moves its own element and all those above. A lone real is the case of one element.
        var gradient = new double[x.Length];
        var above = 0.0;
        for (var k = x.Length - 1; k > 0; k--)
        {
            above += byValue[k];
            gradient[k] = above * Math.Exp(free[k]) + 1;
        }
        var (slopeOfFirst, slopeOfLogJacobian) = Slopes(free[0], element.Lower, element.Upper);
        gradient[0] = (above + byValue[0]) * slopeOfFirst + slopeOfLogJacobian;
        return (Math.Log(Math.Abs(slopeOfFirst)) + free.Skip(1).Sum(), gradient);
    }

    static double ToFree(double x, double lower, double upper) => (double.IsFinite(lower), double.IsFinite(upper)) switch
    {
        (true, true) => Math.Log((x - lower) / (upper - x)),
        (true, false) => Math.Log(x - lower),
        (false, true) => Math.Log(upper - x),
        _ => x,
    };

    // The derivatives of a bounded value, and of its log Jacobian, by its free coordinate.
    static (double OfValue, double OfLogJacobian) Slopes(double free, double lower, double upper) =>
        (double.IsFinite(lower), double.IsFinite(upper)) switch
        {
            (true, true) => ((upper - lower) / (2 + 2 * Math.Cosh(free)), -Math.Tanh(free / 2)),
            (true, false) => (Math.Exp(free), 1),
            (false, true) => (-Math.Exp(free), 1),
            _ => (1, 0),
        };

    // Helmert's, which are orthonormal: the sum of the first n numbers against n times the next.
    static double[] Contrasts(double[] numbers)
    {
        var contrasts = new double[numbers.Length - 1];
        var sum = 0.0;
        for (var n = 1; n < numbers.Length; n++)
        {
            sum += numbers[n - 1];
            contrasts[n - 1] = (sum - n * numbers[n]) / Math.Sqrt(n * (n + 1.0));
        }
        return contrasts;
    }
}
