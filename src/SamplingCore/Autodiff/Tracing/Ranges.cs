namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>The numbers from Lower to Upper, with both ends.</summary>
readonly record struct Interval(double Lower, double Upper)
{
    public static Interval All => new(double.NegativeInfinity, double.PositiveInfinity);

    public static Interval NotNegative => new(0, double.PositiveInfinity);

    public bool Contains(Interval other) => Lower <= other.Lower && other.Upper <= Upper;
}

/// <summary>
/// Finds from the parameters' bounds an interval that holds each entry of a tape, unless the entry is NaN. It shows that an
/// exponential cannot be a negative rate, nor a logistic function a probability above 1, so that nothing need check them.
/// </summary>
sealed class Ranges
{
    readonly Tape tape;
    readonly Interval[] ranges;

    [MethodImpl(AggressiveOptimization)]
    public Ranges(Tape tape, Parameter[] parameters)
    {
        this.tape = tape;
        ranges = new Interval[tape.Count];
        var entries = tape.Entries;
        for (var i = 0; i < entries.Length; i++)
        {
            var range = i < parameters.Length ? new(parameters[i].Lower, parameters[i].Upper) : RangeOf(entries[i]);
            ranges[i] = range.Lower <= range.Upper ? range : Interval.All;
        }
    }

    public Interval this[int operand] =>
        Tape.IsConstant(operand) ? new(tape.Constant(operand), tape.Constant(operand)) : ranges[operand];

    [MethodImpl(AggressiveOptimization)]
    Interval RangeOf(Tape.Entry entry)
    {
        Interval a = this[entry.A], b = this[entry.B];
        return entry.Operation switch
        {
            Operation.Add => new(a.Lower + b.Lower, a.Upper + b.Upper),
            Operation.Subtract => new(a.Lower - b.Upper, a.Upper - b.Lower),
            Operation.Negate => new(-a.Upper, -a.Lower),
            Operation.Multiply when entry.A == entry.B => Interval.NotNegative,
            Operation.Multiply when a.Lower >= 0 && b.Lower >= 0 => new(a.Lower * b.Lower, a.Upper * b.Upper),
            Operation.Divide when a.Lower >= 0 && b.Lower > 0 => new(0, a.Upper / b.Lower),
            Operation.Divide when a.Lower >= 0 && b.Lower == 0 => Interval.NotNegative,
            Operation.Exp when a.Upper <= 0 => new(0, 1),
            Operation.Logistic or Operation.NormalCdf => new(0, 1),
            Operation.Exp or Operation.Abs or Operation.Sqrt => Interval.NotNegative,
            Operation.Pow or Operation.Log1P when a.Lower >= 0 => Interval.NotNegative,
            Operation.Min => new(Math.Min(a.Lower, b.Lower), Math.Min(a.Upper, b.Upper)),
            Operation.Max => new(Math.Max(a.Lower, b.Lower), Math.Max(a.Upper, b.Upper)),
            Operation.LogSumExp => Interval.All with { Lower = Math.Max(a.Lower, b.Lower) },
            Operation.Select => new(Math.Min(b.Lower, this[entry.C].Lower), Math.Max(b.Upper, this[entry.C].Upper)),
            _ => Interval.All,
        };
    }
}
