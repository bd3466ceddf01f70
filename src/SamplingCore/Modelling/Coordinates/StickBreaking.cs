using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// Breaks a stick of length 1 into one piece more than there are coordinates. Each coordinate is the logit of the share that
/// its piece takes of what is left, offset so that zeros give equal pieces. The Jacobian is the product of all the pieces.
/// </summary>
static class StickBreaking
{
    /// <summary>They only tell a search that each coordinate is a logit.</summary>
    public static IEnumerable<Axis> Axes(int breaks) => Enumerable.Repeat(new Axis(0, 1), breaks);

    /// <summary>For one vector of points: writes all pieces but the last, adds the log Jacobian, and returns the last.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Break(Rows points, int vector, int positionRow, int valueRow, int breaks, ref Real logJacobian)
    {
        Real logLeft = 0;
        for (var k = 0; k < breaks; k++)
        {
            var logit = points.At(positionRow + k, vector) - Real.LogOfPositive(breaks - k);
            var logTotal = Real.Max(logit, 0) + Real.LogOfPositive(1 + Real.ExpOrZero(-Real.Abs(logit)));
            var logPiece = logLeft + (logit - logTotal);
            logLeft -= logTotal;
            logJacobian += logPiece;
            points.At(valueRow + k, vector) = Real.Exp(logPiece);
        }
        logJacobian += logLeft;
        return Real.Exp(logLeft);
    }

    /// <summary>The inverse. The pieces may have any total.</summary>
    public static void ToCoordinates(ReadOnlySpan<double> pieces, Span<double> coordinates)
    {
        var later = pieces[^1];
        for (var k = coordinates.Length - 1; k >= 0; k--)
        {
            coordinates[k] = Scalar.Log(pieces[k] / later * (coordinates.Length - k));
            later += pieces[k];
        }
    }

    /// <summary>The chain rule, from the derivatives by the pieces, of which the last is given apart.</summary>
    public static void ChainRule(
        ReadOnlySpan<Real> pieces, ReadOnlySpan<Real> byPiece, Real last, Real byLast, Span<Real> byCoordinate)
    {
        var later = last;
        var byLogOfLater = byLast * last + 1;
        for (var k = byCoordinate.Length - 1; k >= 0; k--)
        {
            var byLogOfPiece = byPiece[k] * pieces[k] + 1;
            byCoordinate[k] = (later * byLogOfPiece - pieces[k] * byLogOfLater) / (pieces[k] + later);
            later += pieces[k];
            byLogOfLater += byLogOfPiece;
        }
    }
}
