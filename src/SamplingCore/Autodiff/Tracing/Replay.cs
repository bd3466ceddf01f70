using System.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The start of a tape, run again entry by entry. Unlike a <see cref="GradientProgram"/> it gives many values, and it suits
/// short formulas. Any number of threads may use it, each with its own memory.
/// </summary>
sealed class Replay
{
    readonly Tape.Entry[] entries;
    readonly int[] needed, outputs;
    readonly List<double> constants = [];

    /// <param name="tape">It is not kept.</param>
    /// <param name="outputs">The operands whose values are wanted.</param>
    public Replay(Tape tape, int[] outputs)
    {
        var length = outputs.Append(tape.Parameters - 1).Max() + 1;
        needed = EntriesNeededFor(tape, outputs, length);
        entries = Array.ConvertAll(
            tape.Entries[..length].ToArray(), entry => entry with { A = Place(entry.A), B = Place(entry.B), C = Place(entry.C) });
        this.outputs = Array.ConvertAll(outputs, Place);

        // The constants follow the entries in memory.
        int Place(int operand)
        {
            if (!Tape.IsConstant(operand))
                return operand;
            constants.Add(tape.Constant(operand));
            return length + constants.Count - 1;
        }
    }

    public Real[] NewMemory() => [.. new Real[entries.Length], .. constants.Select(value => (Real)value)];

    [MethodImpl(AggressiveOptimization)]
    public void Run(ReadOnlySpan<Real> point, Real[] memory, Span<Real> results)
    {
        point.CopyTo(memory);
        foreach (var i in needed)
        {
            var entry = entries[i];
            memory[i] = Apply(entry.Operation, in memory[entry.A], in memory[entry.B], in memory[entry.C]);
        }
        for (var k = 0; k < outputs.Length; k++)
            results[k] = memory[outputs[k]];
    }

    /// <summary>One operation of a tape. A mask is held as the bits of a number.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Apply(Operation operation, in Real a, in Real b, in Real c) => operation switch
    {
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Negate => -a,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,
        Operation.Select => new(Vector.ConditionalSelect(a.Values, b.Values, c.Values)),
        Operation.Less => new(Vector.AsVectorDouble((a < b).Bits)),
        Operation.LessOrEqual => new(Vector.AsVectorDouble((a <= b).Bits)),
        Operation.Equal => new(Vector.AsVectorDouble((a == b).Bits)),
        Operation.And => new(a.Values & b.Values),
        Operation.Or => new(a.Values | b.Values),
        Operation.Not => new(~a.Values),
        Operation.Floor => Real.Floor(a),
        Operation.Detach => a,
        Operation.Abs => Real.Abs(a),
        Operation.Min => Real.Min(a, b),
        Operation.Max => Real.Max(a, b),
        Operation.Sqrt => Real.Sqrt(a),
        _ => ApplyFunction(operation, a, b, c),
    };

    // In order, and without the parameters.
    static int[] EntriesNeededFor(Tape tape, int[] outputs, int length)
    {
        var operands = outputs.ToHashSet();
        var found = new Stack<int>();
        for (var i = length - 1; i >= tape.Parameters; i--)
        {
            if (!operands.Contains(i))
                continue;
            found.Push(i);
            for (var k = 0; k < tape.Entries[i].Arity; k++)
                operands.Add(tape.Entries[i][k]);
        }
        return [.. found];
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real ApplyFunction(Operation operation, in Real a, in Real b, in Real c) => operation switch
    {
        Operation.Exp => Slopes.Exp(a, out _),
        Operation.Log => BareValues.Log(a),
        Operation.Log1P => Real.Log1P(a),
        Operation.ExpM1 => Real.ExpM1(a),
        Operation.Pow => Real.Pow(a, b),
        Operation.Tanh => Slopes.Tanh(a, out _),
        Operation.Logistic => Slopes.Logistic(a, out _),
        Operation.LogSumExp => Real.LogSumExp(a, b),
        Operation.LogGamma => Real.LogGamma(a),
        Operation.LogGammaRatio => LogPdf.LogGammaRatio(a, b),
        Operation.TimesLog => LogPdf.TimesLog(a, b),
        Operation.Sin => Slopes.Sin(a, out _),
        Operation.Cos => Slopes.Cos(a, out _),
        Operation.Atan2 => Real.Atan2(a, b),
        Operation.NormalCdf => Real.NormalCdf(a),
        Operation.NormalLogCdf => Real.NormalLogCdf(a),
        Operation.LogAbsGamma => BareValues.LogAbsGamma(a),
        Operation.LogLowerGamma => Slopes.LogLowerGamma(a, b, out _, out _),
        Operation.LogUpperGamma => Slopes.LogUpperGamma(a, b, out _, out _),
        Operation.LogIncompleteBeta => Slopes.LogIncompleteBeta(a, b, c, out _, out _, out _),
        _ => throw new ArgumentOutOfRangeException(nameof(operation), operation, "No tape holds this operation."),
    };
}
