using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>A factor whose log is linear in the parameters and their logs, such as -1 / (2 tau²) or exp(v / 2).</summary>
sealed record Monomial(bool IsNegative, LinearForm LogSize)
{
    public static Monomial One { get; } = new(false, new(0, []));

    public Monomial Negated() => this with { IsNegative = !IsNegative };
}

/// <summary>Reads a tape's entries as linear forms, and as products.</summary>
sealed class TapeForms(Tape tape, Parameter[] parameters)
{
    // A group's mean may be a regression on dozens of predictors. Anything longer is likelier to be a sum over the data.
    const int MaxStepsOfSum = 256;

    // The square of a quotient, times a few constants, takes under half of these.
    const int MaxStepsOfProduct = 24;

    readonly List<Summand> summands = [];
    double constant, powerOfRest;
    int stepsLeft, rest;
    bool isNegative;

    /// <summary>Null unless the entry is a sum of <see cref="Summand"/>s. They keep the model's order.</summary>
    public LinearForm? Linear(int entry)
    {
        Begin(new(0, []), MaxStepsOfSum);
        return AddLinear(entry, 1) ? Finish() : null;
    }

    /// <summary>Writes an entry times a factor as a monomial times a power of one other entry, if that can be done.</summary>
    public (Monomial Factor, int Entry, double Power)? Factorise(int entry, Monomial factor)
    {
        Begin(factor.LogSize, MaxStepsOfProduct);
        (isNegative, rest, powerOfRest) = (factor.IsNegative, -1, 0);
        return Multiply(entry, 1) && rest >= 0 ? (new(isNegative, Finish()), rest, powerOfRest) : null;
    }

    void Begin(LinearForm form, int steps)
    {
        summands.Clear();
        summands.AddRange(form.Summands);
        (constant, stepsLeft) = (form.Constant, steps);
    }

    LinearForm Finish() => new(constant, [.. summands.FindAll(summand => summand.Weight != 0)]);

    bool Add(int value, bool isLog, double weight, int? times = null)
    {
        for (var k = 0; k < summands.Count; k++)
        {
            if (summands[k].Value != value || summands[k].IsLog != isLog || summands[k].Times != times)
                continue;
            summands[k] = new(value, isLog, summands[k].Weight + weight, times);
            return true;
        }
        summands.Add(new(value, isLog, weight, times));
        return double.IsFinite(weight);
    }

    // All that is added is multiplied by the parameter at the place that times gives, if any.
    bool AddLinear(int operand, double weight, int? times = null)
    {
        if (Tape.IsConstant(operand))
        {
            var number = weight * tape.Constant(operand);
            return times is { } place ? Add(place, isLog: false, number) : double.IsFinite(constant += number);
        }
        var (operation, _, a, b, _) = tape.Entries[operand];
        return stepsLeft-- > 0 && operation switch
        {
            Operation.Input => Add(operand, isLog: false, weight, times),
            Operation.Log when a < tape.Parameters => Add(a, isLog: true, weight, times),
            Operation.Add => AddLinear(a, weight, times) && AddLinear(b, weight, times),
            Operation.Subtract => AddLinear(a, weight, times) && AddLinear(b, -weight, times),
            Operation.Negate => AddLinear(a, -weight, times),
            Operation.Multiply when Tape.IsConstant(a) => AddLinear(b, weight * tape.Constant(a), times),
            Operation.Multiply when Tape.IsConstant(b) => AddLinear(a, weight * tape.Constant(b), times),
            Operation.Multiply when times is null && Math.Min(a, b) < tape.Parameters =>
                AddLinear(Math.Max(a, b), weight, times: Math.Min(a, b)),
            Operation.Divide when Tape.IsConstant(b) => AddLinear(a, weight / tape.Constant(b), times),
            _ => false,
        };
    }

    // A part of a divisor that is no monomial, such as sqrt(1 - phi²) in an autoregression's first sd, is taken as 1.
    bool Multiply(int operand, double power, bool isInDivisor = false)
    {
        if (Tape.IsConstant(operand))
        {
            isNegative ^= tape.Constant(operand) < 0 && double.IsOddInteger(power);
            return double.IsFinite(constant += power * Scalar.Log(Math.Abs(tape.Constant(operand))));
        }
        var (operation, _, a, b, _) = tape.Entries[operand];
        isNegative ^= operation == Operation.Negate && double.IsOddInteger(power);
        return stepsLeft-- > 0 && operation switch
        {
            Operation.Input when parameters[operand].Lower >= 0 => Add(operand, isLog: true, power),
            Operation.Multiply => Multiply(a, power, isInDivisor) && Multiply(b, power, isInDivisor),
            Operation.Divide => Multiply(a, power, isInDivisor) && Multiply(b, -power, isInDivisor: true),
            Operation.Negate => Multiply(a, power, isInDivisor),
            Operation.Sqrt => Multiply(a, 0.5 * power, isInDivisor),
            Operation.Pow when Tape.IsConstant(b) => Multiply(a, tape.Constant(b) * power, isInDivisor),
            Operation.Exp => AddLinear(a, power),
            _ => isInDivisor || KeepAsRest(operand, power),
        };
    }

    // A model may compute one difference twice, and multiply the two.
    bool KeepAsRest(int entry, double power)
    {
        var isSame = rest < 0 || rest == entry || (entry >= tape.Parameters && tape.Entries[rest] == tape.Entries[entry]);
        rest = entry;
        powerOfRest += power;
        return isSame;
    }
}
