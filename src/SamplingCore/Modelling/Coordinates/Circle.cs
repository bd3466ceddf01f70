namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The values of a periodic parameter. The two bounds are the same point.</summary>
readonly record struct Circle(double Lower, double Upper)
{
    public double Period => Upper - Lower;

    public static Circle Of(Parameter periodic) => new(periodic.Lower, periodic.Upper);

    /// <summary>The same circle, with its bounds opposite a point.</summary>
    public Circle About(double centre) => new(centre - Period / 2, centre + Period / 2);

    /// <summary>The same point of the circle, between the bounds.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real Wrap(Real x) => Real.Min(Real.Max(x - Period * Real.Floor((x - Lower) / Period), Lower), Upper);

    public double Wrap(double x) => Wrap((Real)x)[0];

    /// <summary>Points of the circle as numbers within half a period of the one that lies nearest their mean direction.</summary>
    public double[] Unroll(double[] points)
    {
        if (points.Length == 0)
            return points;
        var period = Period;
        var directions = Array.ConvertAll(points, point => Direction(point / period));
        var sin = directions.Sum(direction => direction.Sin);
        var cos = directions.Sum(direction => direction.Cos);
        var central = directions.Index().MaxBy(each => each.Item.Sin * sin + each.Item.Cos * cos).Index;
        return Array.ConvertAll<double, double>(points, About(points[central]).Wrap);
    }

    static (double Sin, double Cos) Direction(double turns)
    {
        var (sin, cos) = Real.SinCosOfTurns(turns);
        return (sin[0], cos[0]);
    }
}
