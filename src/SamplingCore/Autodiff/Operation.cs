namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>What an entry of a <see cref="Tape"/>, or a node of a <see cref="Graph"/>, computes from its operands.</summary>
enum Operation : byte
{
    /// <summary>One of the model's parameters. In a <see cref="Shape"/>, any value that is read from a slot.</summary>
    Input,

    // On a tape only. A graph has sums and reciprocals in their place.
    Add,
    Subtract,
    Negate,
    Divide,

    /// <summary>A constant plus each operand times its weight. With no operands it is a plain constant.</summary>
    Sum,
    Multiply,
    Square,
    Reciprocal,
    Select,

    // These pass no derivative on.
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
    Floor,

    /// <summary>Its operand's value, for a shift that cancels from the result and so needs no derivative.</summary>
    Detach,

    // From here on, each is computed by the method of its name in Slopes.
    Abs,
    Min,
    Max,
    Sqrt,
    Exp,
    Log,
    Log1P,
    ExpM1,
    Pow,
    Tanh,
    Logistic,

    /// <summary>log(1 + exp(x)).</summary>
    Softplus,
    LogSumExp,
    LogGamma,
    LogGammaRatio,
    TimesLog,
    Sin,
    Cos,
    Atan2,
    NormalCdf,
    NormalLogCdf,
    LogAbsGamma,
    LogLowerGamma,
    LogUpperGamma,
    LogIncompleteBeta,
}

static class Operations
{
    // An exponential or a log takes about as long as this many additions.
    const int WorkOfFunction = 16;

    /// <summary>Roughly its time, in additions.</summary>
    public static int Work(this Operation operation) => operation > Operation.Max ? WorkOfFunction : 1;

    /// <summary>Whether <see cref="Slopes"/> computes it.</summary>
    public static bool IsFunction(this Operation operation) => operation >= Operation.Abs;

    /// <summary>
    /// Whether its result can be sound while an operand is infinite or NaN, as on the side that is not selected.
    /// </summary>
    public static bool MayIgnoreAnOperand(this Operation operation) =>
        operation is Operation.Select or Operation.Min or Operation.Max or Operation.Softplus or Operation.LogSumExp
            or Operation.TimesLog or Operation.Pow or (>= Operation.Less and <= Operation.Detach);
}
