using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>The axes for one parameter. Every choice turns on a ratio of lengths, and so is the same in any units.</summary>
/// <param name="Near">On this axis the mass that was found has a size and a place near 1.</param>
/// <param name="Broad">On this one, so has the wider region in which other modes may lie.</param>
sealed record AxisChoice(Axis Near, Axis Broad)
{
    // A logit's uniform start serves mass that is at least this share of the range wide, and this share of it from a bound.
    const double MinWidthInRange = 1e-6, MinGapInRange = 1e-5;

    // A bound more widths away than this has no part in the posterior's shape, and measuring from it would waste digits.
    const double MaxWidthsToBound = 1e4;

    // A value within this share of a width from a bound is at the very edge of the mass, and its magnitude means nothing.
    const double MinGapInWidth = 0.01;

    // Bounds further out than this many times the value and its width were written to mean none.
    const double MaxRangeToSearch = 1e7;

    // The mass is one of several that may lie round it, so a unit is some widths long, and a broad one more.
    const double WidthsInUnit = 3, WidthsInBroadUnit = 30;

    // The wide start serves these as they are: sizes within a factor of 100 of the unit, and logs within 5 of it.
    const double MaxOrdinaryFactor = 100, MaxOrdinaryLog = 5;

    /// <param name="parameter">For its bounds.</param>
    /// <param name="given">The axis that it has without a search, which is kept if it serves.</param>
    /// <param name="value">A place in the mass.</param>
    /// <param name="width">The width of the mass there.</param>
    public static AxisChoice For(Parameter parameter, Axis given, double value, double width)
    {
        value = OffTheBound(parameter, value, width);
        var whole = new Axis(parameter.Lower, parameter.Upper);
        var range = parameter.Upper - parameter.Lower;
        var gap = Math.Min(value - parameter.Lower, parameter.Upper - value);
        if (width > MinWidthInRange * gap && gap > MinGapInRange * range)
            return given.BoundCount == 2 ? new(given, given) : new(whole, whole);

        var choice = gap < MaxWidthsToBound * width ? FromNearerBound(parameter, value, width) : Linear(value, width);
        var size = Math.Max(Math.Abs(value), width);
        var isRangeReal = range < MaxRangeToSearch * size;
        if (!isRangeReal && IsOrdinary(given, value, width))
            return new(given, given);
        if (isRangeReal || given.BoundCount == 2)
            return choice with { Broad = whole };

        // Other modes of a positive value may be any factor away, and none lies beyond the bound.
        var isBoundReal = choice.Near.BoundCount == 0 && gap < MaxRangeToSearch * size;
        return isBoundReal ? choice with { Broad = FromNearerBound(parameter, value, width).Broad } : choice;
    }

    /// <summary>An axis that fits the mass closely, for an ascent.</summary>
    public static Axis Local(Parameter parameter, double value, double width)
    {
        var gap = Math.Min(value - parameter.Lower, parameter.Upper - value);
        if (!(gap < MaxWidthsToBound * width))
            return Axis.Identity with { Centre = value, Scale = width };
        return FromNearerBound(parameter, value, width).Broad with { Scale = Math.Min(1, width / gap) };
    }

    // Where the density is flat up to a bound, any point there is as high as any other, but the mass lies a width away.
    static double OffTheBound(Parameter parameter, double value, double width)
    {
        var step = Math.Min(width, 0.5 * (parameter.Upper - parameter.Lower));
        if (value - parameter.Lower < MinGapInWidth * step)
            return parameter.Lower + step;
        return parameter.Upper - value < MinGapInWidth * step ? parameter.Upper - step : value;
    }

    static AxisChoice FromNearerBound(Parameter parameter, double value, double width)
    {
        var isLower = value - parameter.Lower <= parameter.Upper - value;
        var gap = isLower ? value - parameter.Lower : parameter.Upper - value;
        var log = isLower ? Axis.Identity with { Lower = parameter.Lower } : Axis.Identity with { Upper = parameter.Upper };
        var broad = log with { Centre = Scalar.Log(gap) };
        return new(broad with { Scale = Math.Min(1, WidthsInBroadUnit * width / gap) }, broad);
    }

    // A value many widths from 0 may have an offset, or may be a narrow mode among others round 0.
    static AxisChoice Linear(double value, double width)
    {
        var magnitude = Math.Abs(value);
        var broad = Axis.Identity with { Scale = Math.Max(magnitude / WidthsInUnit, WidthsInBroadUnit * width) };
        if (magnitude > WidthsInBroadUnit * width)
            return new(Axis.Identity with { Centre = value, Scale = WidthsInUnit * width }, broad);
        return new(Axis.Identity with { Scale = Math.Max(magnitude / WidthsInUnit, WidthsInUnit * width) }, broad);
    }

    static bool IsOrdinary(Axis axis, double value, double width)
    {
        var distance = Math.Abs(axis.ToCoordinate(value));
        var spread = width / axis.UnitAt(value);
        if (axis.BoundCount > 0)
            return distance < MaxOrdinaryLog && MaxWidthsToBound * spread > 1;
        var size = Math.Max(distance, spread);
        return size is > 1 / MaxOrdinaryFactor and < MaxOrdinaryFactor && distance < MaxWidthsToBound * spread;
    }
}
