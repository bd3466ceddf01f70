namespace ActorMcmc.Stan;

/// <summary>Turns calls of functions and operators into delegates.</summary>
sealed class CallTranslator(ExpressionTranslator expressions, UserFunctions userFunctions)
{
    // Calls with up to this many arguments keep them on the stack.
    const int FewArguments = 4;

    /// <param name="callee">The kind of function, and its name.</param>
    /// <param name="arguments">Their expressions.</param>
    /// <param name="result">The type that it gives.</param>
    /// <exception cref="UnsupportedException">The fast engine lacks the function.</exception>
    public Evaluation Translate(Node callee, List<Node> arguments, StanType result)
    {
        var name = callee[1].Head;
        if (arguments is [var first, ..] && first["meta"]["type_"].Head == "UFun")
            return HigherOrder(name, first.Pattern[1].Text, arguments[1..]);
        var builtIn = callee.Head == "UserDefined" ? null : Functions.Find(name);
        var types = arguments.Select(StanType.OfExpression).ToArray();
        var operands = arguments.Select(expressions.Translate).ToArray();
        if (builtIn is not null && types.All(type => type.Rank == 0) && OnNumbers(name, operands) is { } direct)
            return direct;
        return Call(builtIn ?? userFunctions.Find(name, types), operands, new(name, types, result));
    }

    // Loops over the data spend most of their time on these.
    static Evaluation? OnNumbers(string name, Evaluation[] operands) => (name, operands) switch
    {
        ("Plus__", [var a, var b]) => frame => a(frame).Number + b(frame).Number,
        ("Minus__", [var a, var b]) => frame => a(frame).Number - b(frame).Number,
        ("Times__", [var a, var b]) => frame => a(frame).Number * b(frame).Number,
        (_, [var x]) when ScalarFunctions.Unary.TryGetValue(name, out var function) => frame => function(x(frame).Number),
        (_, [var a, var b]) when ScalarFunctions.Binary.TryGetValue(name, out var function) =>
            frame => function(a(frame).Number, b(frame).Number),
        _ => null,
    };

    static Evaluation Call(Function function, Evaluation[] operands, Signature signature) => frame =>
    {
        var few = default(Few);
        var values = operands.Length <= FewArguments ? few[..operands.Length] : new Value[operands.Length];
        for (var k = 0; k < operands.Length; k++)
            values[k] = operands[k](frame);
        return function(new(values, signature, frame.Execution));
    };

    // One thread runs the whole of a sum or a map, since the threads have other chains to serve.
    Evaluation HigherOrder(string name, string passed, List<Node> arguments)
    {
        if (name is not ("reduce_sum" or "reduce_sum_static" or "map_rect"))
            throw new UnsupportedException($"calls {name}");
        var types = arguments.Select(StanType.OfExpression).ToArray();
        var operands = arguments.Select(expressions.Translate).ToArray();
        StanType[] passedTypes = name == "map_rect"
            ? [types[0], types[0], new(Element.Real, 1), new(Element.Int, 1)]
            : [types[0], new(Element.Int), new(Element.Int), .. types[2..]];
        var function = userFunctions.Find(passed, passedTypes);
        Function whole = name == "map_rect" ? all => MapRect(function, all) : all => ReduceSum(function, all);
        return Call(whole, operands, new(name, types, default));
    }

    static Value ReduceSum(Function partialSum, Arguments all)
    {
        var length = all[0].Shape[0];
        return length == 0 ? 0 : partialSum(all.With([all[0], 1, length, .. all.All[2..]]));
    }

    static Value MapRect(Function job, Arguments all)
    {
        Tensor[] own = all.Tensor(1).Parts(1), reals = all.Tensor(2).Parts(1), ints = all.Tensor(3).Parts(1);
        ProgramFault.UnlessSameSize(own.Length, reals.Length);
        ProgramFault.UnlessSameSize(own.Length, ints.Length);
        var results = new List<Number>();
        for (var k = 0; k < own.Length; k++)
            results.AddRange(job(all.With([all[0], own[k], reals[k], ints[k]])).Items);
        return results.ToArray();
    }

    [InlineArray(FewArguments)]
    struct Few
    {
        Value first;
    }
}
