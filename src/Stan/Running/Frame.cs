namespace ActorMcmc.Stan;

/// <summary>How a statement ended.</summary>
enum Flow { Next, Break, Continue, Return }

delegate Value Evaluation(Frame frame);

delegate Flow Step(Frame frame);

/// <summary>
/// The variables of one call of a function, or of the program's blocks. Where a condition depends on a parameter, a trace
/// takes both ways. The frame then knows which points are on the way that it is taking, and only those see its effects.
/// </summary>
/// <param name="execution">The pass that it belongs to.</param>
/// <param name="slots">Its variables.</param>
/// <param name="isReached">The points at which the function is called.</param>
sealed class Frame(Execution execution, Value[] slots, Condition isReached)
{
    Condition branch = true, hasReturned = false;

    // The branch in which each variable was declared, once there has been a traced one.
    Condition[]? declaredIn;

    public Execution Execution => execution;

    public Value[] Slots => slots;

    /// <summary>What the function returns.</summary>
    public Value Result { get; private set; }

    /// <summary>The points at which the present statement runs.</summary>
    public Condition IsReached => isReached & branch & !hasReturned;

    public void Declare(int slot, Value value)
    {
        slots[slot] = value;
        declaredIn?[slot] = branch;
    }

    /// <summary>The points at which an assignment changes a variable. One that lives within the branch needs no choice.</summary>
    public Condition WhereAssigned(int slot) => declaredIn is null || declaredIn[slot].IsSameAs(branch) ? true : branch;

    public void Return(Value value)
    {
        // The points that go on may yet change the variable that these return.
        var kept = branch.IsTraced ? value.Tensor?.Copy() ?? value : value;
        Result = hasReturned.IsFalse ? kept : hasReturned.Select(Result, kept);
        hasReturned |= branch;
    }

    /// <summary>Traces one side of a branch. False if that side rejects every point that takes it.</summary>
    public bool TryBranch<T>(Condition condition, Func<Frame, T> side, out T? result)
    {
        declaredIn ??= [.. slots.Select(_ => (Condition)true)];
        var outer = branch;
        branch &= condition;
        try
        {
            result = side(this);
            return true;
        }
        catch (Rejection)
        {
            execution.Frame = this;
            execution.AddToTarget(double.NegativeInfinity);
            result = default;
            return false;
        }
        catch (ProgramFault)
        {
            throw new UnsupportedException("would fail on one side of a condition that depends on a parameter");
        }
        finally
        {
            branch = outer;
        }
    }

    /// <summary>Traces both sides of a choice between two values.</summary>
    public Value Choose(Condition condition, Evaluation whenTrue, Evaluation whenFalse)
    {
        var hasFirst = TryBranch(condition, whenTrue.Invoke, out var first);
        var hasSecond = TryBranch(!condition, whenFalse.Invoke, out var second);
        if (!hasFirst && !hasSecond)
            throw RejectionOnBothSides();
        return hasFirst && hasSecond ? condition.Select(first, second) : hasFirst ? first : second;
    }

    /// <summary>Traces both sides of an if statement.</summary>
    public Flow Choose(Condition condition, Step whenTrue, Step whenFalse)
    {
        var place = execution.Place;
        var hasFirst = TryBranch(condition, whenTrue.Invoke, out var first);
        var hasSecond = TryBranch(!condition, whenFalse.Invoke, out var second);
        execution.Place = place;
        if (!hasFirst && !hasSecond)
            throw RejectionOnBothSides();
        if (first is Flow.Break or Flow.Continue || second is Flow.Break or Flow.Continue)
            throw new UnsupportedException("leaves a loop on a condition that depends on a parameter");
        return (hasFirst && first == Flow.Next) || (hasSecond && second == Flow.Next) ? Flow.Next : Flow.Return;
    }

    static Rejection RejectionOnBothSides() => new("Both sides of the condition reject.");
}
