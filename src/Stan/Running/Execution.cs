namespace ActorMcmc.Stan;

/// <summary>One pass through a part of a program: what its functions share. It serves one thread.</summary>
sealed class Execution
{
    /// <summary>What Stan gives an int that is declared without a value.</summary>
    public const int UnsetInt = int.MinValue;

    /// <summary>Stands in a message where no line is to blame.</summary>
    public const string UnknownPlace = "the program";

    [ThreadStatic]
    static Execution? tracing;

    // Each number must lie in its range, at the points that reach the place where that was asked.
    readonly List<(Number Number, Interval Range, Condition IsReached)> requirements = [];

    /// <param name="slots">The variables of the program's blocks.</param>
    public Execution(Value[] slots) => Frame = new(this, slots, isReached: true);

    /// <summary>The pass that this thread is tracing. There is one whenever a number is traced.</summary>
    public static Execution Tracing => tracing!;

    /// <summary>The frame of the function that is running.</summary>
    public Frame Frame { get; set; }

    /// <summary>Where the statement that is running stands, as in "line 12".</summary>
    public string Place { get; set; } = UnknownPlace;

    /// <summary>The log density so far.</summary>
    public Number Target { get; set; }

    /// <summary>For the blocks that may draw random numbers.</summary>
    public Draws? Draws { get; init; }

    /// <summary>Takes what the program prints; null where nothing is printed.</summary>
    public Action<string>? Print { get; init; }

    /// <summary>Runs some code with this as the pass that is traced.</summary>
    public T Trace<T>(Func<T> code)
    {
        tracing = this;
        try
        {
            return code();
        }
        finally
        {
            tracing = null;
        }
    }

    public void Require(Number number, Interval range)
    {
        if (range == Interval.All)
            return;
        var isReached = Frame.IsReached;
        var isRepeat = requirements is [.., var last]
            && last.Number.Bits == number.Bits && last.Range == range && last.IsReached.IsSameAs(isReached);
        if (!isRepeat)
            requirements.Add((number, range, isReached));
    }

    /// <summary>Adds to the log density, at the points that reach this place.</summary>
    public void AddToTarget(Number term) => Target += Frame.IsReached.Select(term, 0);

    /// <summary>The log density, with -infinity where a requirement fails. Those that the bounds prove cost nothing.</summary>
    public Number TargetWithRequirements(Tape tape, Parameter[] parameters)
    {
        var ranges = new Ranges(tape, parameters);
        var spreadsNaN = EntriesWhoseNaNReaches(tape, tape.Operand(Target.Bits));
        var total = Target;
        foreach (var (number, range, isReached) in requirements)
        {
            // A range says nothing of a NaN, which must reject the point by itself if the check is to be left out.
            var entry = tape.Operand(number.Bits);
            var known = spreadsNaN[entry] ? ranges[entry] : Interval.All;
            var isAboveLower = known.Lower >= range.Lower ? true : number >= range.Lower;
            var isBelowUpper = known.Upper <= range.Upper ? true : number <= range.Upper;
            total += isReached.Select((isAboveLower & isBelowUpper).Select(0, double.NegativeInfinity), 0);
        }
        return total;
    }

    [MethodImpl(AggressiveOptimization)]
    static bool[] EntriesWhoseNaNReaches(Tape tape, int result)
    {
        var reaches = new bool[tape.Count];
        if (Tape.IsConstant(result))
            return reaches;
        reaches[result] = true;
        for (var i = result; i >= 0; i--)
        {
            var entry = tape.Entries[i];
            for (var k = 0; k < entry.Arity && reaches[i] && entry.Operation != Operation.Select; k++)
                if (!Tape.IsConstant(entry[k]))
                    reaches[entry[k]] = true;
        }
        return reaches;
    }
}
