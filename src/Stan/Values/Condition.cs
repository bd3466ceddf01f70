namespace ActorMcmc.Stan;

/// <summary>The result of a comparison: true, false, or a mask on the tape if it depends on a parameter.</summary>
/// <param name="mask">1, 0 or the mask's entry.</param>
readonly struct Condition(Number mask)
{
    readonly Number mask = mask;

    public bool IsTraced => mask.IsTraced;

    /// <summary>Whether it holds at every point.</summary>
    public bool IsTrue => mask.Is(1);

    /// <summary>Whether it holds at no point.</summary>
    public bool IsFalse => mask.Is(0);

    /// <summary>As Stan has it: 1 or 0.</summary>
    public Number AsNumber => Select(1, 0);

    public static implicit operator Condition(bool holds) => new(holds ? 1 : 0);

    public static Condition operator !(Condition a) =>
        a.IsTraced ? new Condition(Number.Apply(Operation.Not, a.mask)) : a.IsFalse;

    public static Condition operator &(Condition a, Condition b) =>
        a.IsTrue || b.IsFalse ? b : b.IsTrue || a.IsFalse ? a : new(Number.Apply(Operation.And, a.mask, b.mask));

    public static Condition operator |(Condition a, Condition b) =>
        a.IsTrue || b.IsFalse ? a : b.IsTrue || a.IsFalse ? b : new(Number.Apply(Operation.Or, a.mask, b.mask));

    /// <summary>Whether a number is not 0. One that came from <see cref="AsNumber"/> gives its mask back.</summary>
    public static Condition Of(Number number) =>
        number.OperandsIf(Operation.Select) is [var mask, var whenTrue, var whenFalse] && whenTrue.Is(1) && whenFalse.Is(0)
            ? new Condition(mask)
            : !number.IsEqualTo(0);

    public bool IsSameAs(Condition other) => mask.Bits == other.mask.Bits;

    public Number Select(Number whenTrue, Number whenFalse)
    {
        if (IsTraced && whenTrue.Bits != whenFalse.Bits)
            return Number.Apply(Operation.Select, mask, whenTrue, whenFalse);
        return IsFalse ? whenFalse : whenTrue;
    }

    public Value Select(Value whenTrue, Value whenFalse)
    {
        if (!whenTrue.Shape.AsSpan().SequenceEqual(whenFalse.Shape))
            throw new UnsupportedException("has a size that depends on a parameter");
        var self = this;
        return Value.Zip(whenTrue, whenFalse, (a, b) => self.Select(a, b));
    }
}
