using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Turns the statements of the intermediate form into delegates.</summary>
sealed class StatementTranslator(Scope scope)
{
    static readonly Step Nothing = _ => Flow.Next;

    readonly ExpressionTranslator expressions = new(scope);

    /// <exception cref="UnsupportedException">It uses a type or a function that the fast engine lacks.</exception>
    public Step Translate(Node statement) => Translate(statement, IntermediateForm.PlaceOf(statement));

    public Step Translate(IReadOnlyList<Node> statements)
    {
        // A declaration has no place of its own, and takes that of the next statement, which is often its assignment.
        var places = statements.Select(IntermediateForm.PlaceOf).ToArray();
        for (var k = places.Length - 2; k >= 0; k--)
            if (IntermediateForm.DeclaredBy(statements[k]) is not null)
                places[k] ??= places[k + 1];
        return Sequence([.. statements.Zip(places, Translate)]);
    }

    static Step Sequence(Step[] steps) => steps is [var only] ? only : frame =>
    {
        foreach (var step in steps)
            if (step(frame) is not Flow.Next and var flow)
                return flow;
        return Flow.Next;
    };

    static Step Doing(Action<Frame> action) => frame =>
    {
        action(frame);
        return Flow.Next;
    };

    static Step AddToTarget(Evaluation terms) => Doing(frame => frame.Execution.AddToTarget(Sum(terms(frame).Items)));

    static Step If(Evaluation test, Step whenTrue, Step whenFalse) => frame =>
    {
        var condition = Condition.Of(test(frame).Number);
        if (condition.IsTraced)
            return frame.Choose(condition, whenTrue, whenFalse);
        return condition.IsTrue ? whenTrue(frame) : whenFalse(frame);
    };

    static Step While(Evaluation test, Step body) => frame =>
    {
        var place = frame.Execution.Place;
        while (Holds(Condition.Of(test(frame).Number)))
        {
            var flow = body(frame);
            if (flow is Flow.Break or Flow.Return)
                return flow == Flow.Return ? flow : Flow.Next;
            frame.Execution.Place = place;
        }
        return Flow.Next;

        static bool Holds(Condition condition) => condition.IsTraced
            ? throw new UnsupportedException("has a loop whose end depends on a parameter")
            : condition.IsTrue;
    };

    // As in Stan's C++, the upper limit is computed again for each pass.
    static Step For(Evaluation lower, Evaluation upper, int slot, Step body) => frame =>
    {
        for (var i = lower(frame).Number.Whole; i <= upper(frame).Number.Whole; i++)
        {
            frame.Slots[slot] = i;
            var flow = body(frame);
            if (flow is Flow.Break or Flow.Return)
                return flow == Flow.Return ? flow : Flow.Next;
        }
        return Flow.Next;
    };

    static Step Return(Evaluation result) => frame =>
    {
        frame.Return(result(frame));
        return Flow.Return;
    };

    // A variable owns its items, so a container is copied. One that was declared without sizes takes those of its first value.
    static Step AssignWhole(string name, int slot, Evaluation source) => Doing(frame =>
    {
        var (value, old) = (source(frame), frame.Slots[slot]);
        if (old.Tensor is { Items.Length: > 0 })
            IndexTranslator.CheckFit(name, old.Shape, value.Shape);
        var where = frame.WhereAssigned(slot);
        frame.Slots[slot] = where.IsTraced ? where.Select(value, old) : value.Tensor?.Copy() ?? value;
    });

    Step Translate(Node statement, string? place)
    {
        Step step;
        try
        {
            step = TranslatePattern(statement.Pattern);
        }
        catch (UnsupportedException refusal) when (place is not null)
        {
            throw refusal.At(place);
        }
        return place is null ? step : frame =>
        {
            frame.Execution.Place = place;
            return step(frame);
        };
    }

    Step TranslatePattern(Node pattern) => pattern.Head switch
    {
        "Decl" => Declare(pattern),
        "Assignment" => Assign(pattern[1], expressions.Translate(pattern[3])),
        "TargetPE" or "JacobianPE" => AddToTarget(expressions.Translate(pattern[1])),
        "NRFunApp" => Call(pattern[1], pattern[2].Items),
        "Block" or "SList" => Translate(pattern[1].Items),
        "Profile" => Translate(pattern[2].Items),
        "IfElse" => If(
            expressions.Translate(pattern[1]),
            Translate(pattern[2]),
            pattern[3].Optional is { } other ? Translate(other) : Nothing),
        "While" => While(expressions.Translate(pattern[1]), Translate(pattern[2])),
        "For" => For(
            expressions.Translate(pattern["lower"]),
            expressions.Translate(pattern["upper"]),
            scope.Declare(pattern["loopvar"].Text),
            Translate(pattern["body"])),
        "Return" => Return(pattern[1].Optional is { } result ? expressions.Translate(result) : _ => default),
        "Break" => _ => Flow.Break,
        "Continue" => _ => Flow.Continue,
        "Skip" => Nothing,
        _ => throw Node.Unknown(),
    };

    Step Declare(Node declaration)
    {
        var type = declaration["decl_type"];
        var unset = StanType.Of(type[1]).Element == Element.Int ? Execution.UnsetInt : double.NaN;
        var hasShape = type.Head == "Sized" && StanType.Of(type[1]).Rank > 0;
        var shape = hasShape ? expressions.TranslateShape(type[1]) : null;
        var name = declaration["decl_id"].Text;
        var slot = scope.Declare(name);
        var declare = Doing(frame => frame.Declare(slot, shape is null ? unset : Tensor.Filled(shape(frame), unset)));
        return declaration["initialize"] is { Head: "Assign" } initial
            ? Sequence([declare, AssignWhole(name, slot, expressions.Translate(initial[1]))])
            : declare;
    }

    Step Assign(Node left, Evaluation source)
    {
        if (left[0].Head != "LVariable")
            throw new UnsupportedException("uses a tuple");
        var name = left[0][1].Text;
        return left[1].Items.Count == 0
            ? AssignWhole(name, scope.SlotOf(name), source)
            : new IndexTranslator(expressions, left[1], name).Writer(scope.SlotOf(name), source);
    }

    Step Call(Node callee, List<Node> arguments)
    {
        switch (callee.Head == "UserDefined" ? null : callee[1].Head)
        {
            case "FnCheck":
                var constraint = new Constraint(callee[1]["trans"], StanType.OfExpression(callee[1]["var"]), expressions);
                var (name, variable) = (callee[1]["var_name"].Text, expressions.Translate(callee[1]["var"]));
                return Doing(frame => constraint.Check(frame, name, variable(frame)));
            case "FnValidateSize":
                return CheckSize(arguments, least: 0);
            case "FnValidateSizePositive" or "FnValidateSizeSimplex":
                return CheckSize(arguments, least: 1);
            case "FnValidateSizeUnitVector":
                return CheckSize(arguments, least: 2);
            case "check_greater_or_equal":
                return CheckFactorIsTall(arguments[0].Pattern[2].Text, arguments[2], arguments[3]);
            case "check_matching_dims":
                // A constraint checks the shapes of its bounds itself.
                return Nothing;
            case "FnPrint" or "FnReject" or "FnFatalError":
                return Say(callee[1].Head, Message(arguments));
            default:
                var call = new CallTranslator(expressions, scope.Functions).Translate(callee, arguments, result: default);
                return Doing(frame => call(frame));
        }
    }

    static Step Say(string kind, Func<Frame, string> message) => kind switch
    {
        "FnPrint" => Doing(frame => frame.Execution.Print?.Invoke(message(frame))),
        "FnReject" => frame => throw new Rejection(message(frame)),
        _ => frame => throw new ProgramFault(message(frame)),
    };

    Step CheckSize(List<Node> arguments, int least)
    {
        var (variable, written) = (arguments[0].Pattern[2].Text, arguments[1].Pattern[2].Text);
        var size = expressions.Translate(arguments[2]);
        return frame => size(frame).Number.Whole is var found && found < least
            ? throw new ProgramFault(Invariant($"The size of {variable}, {written}, is {found}, but must be {least} or more."))
            : Flow.Next;
    }

    Step CheckFactorIsTall(string declaration, Node rowCount, Node columnCount)
    {
        var (rows, columns) = (expressions.Translate(rowCount), expressions.Translate(columnCount));
        return frame => rows(frame).Number.Whole < columns(frame).Number.Whole
            ? throw new ProgramFault($"{declaration} must not have more columns than rows.")
            : Flow.Next;
    }

    Func<Frame, string> Message(List<Node> parts)
    {
        var texts = parts.ConvertAll(Text);
        return frame => string.Concat(texts.Select(text => text(frame)));

        Func<Frame, string> Text(Node part)
        {
            if (part.Pattern.Items is [{ Atom: "Lit" }, { Atom: "Str" }, var literal])
                return _ => literal.Text;
            var value = expressions.Translate(part);
            return frame => value(frame).ToString();
        }
    }
}
