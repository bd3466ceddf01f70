namespace ActorMcmc.Stan;

/// <summary>The program's functions block. A function is translated only if something calls it.</summary>
sealed class UserFunctions(IEnumerable<Node> definitions)
{
    readonly ILookup<string, Node> byName = definitions
        .Where(definition => definition["fdbody"].Optional is not null)
        .ToLookup(definition => definition["fdname"].Text);

    readonly Dictionary<Node, Translated> translated = [];

    /// <summary>The overload that takes these types. Every density keeps its constants, so _lupdf is _lpdf.</summary>
    public Function Find(string name, StanType[] types)
    {
        var overloads = byName[name].Concat(byName[Functions.Normalised(name)]).ToList();
        var definition = overloads is [var only]
            ? only
            : overloads.Where(each => Takes(each, types)).MaxBy(each => ExactMatches(each, types));
        if (definition is null)
            throw new UnsupportedException($"calls {name}, which is defined outside the program");
        if (!translated.TryGetValue(definition, out var function))
        {
            // It is listed first, since it may call itself.
            translated[definition] = function = new();
            Translate(definition, function);
        }
        return function.Call;
    }

    static IEnumerable<StanType> TypesOf(Node definition) => definition["fdargs"].Items.Select(each => StanType.Of(each[2]));

    static bool Takes(Node definition, StanType[] types) =>
        definition["fdargs"].Items.Count == types.Length && TypesOf(definition).Zip(types, Accepts).All(accepts => accepts);

    static bool Accepts(StanType declared, StanType given) =>
        declared == given || (given.Element == Element.Int && declared == given with { Element = Element.Real });

    static int ExactMatches(Node definition, StanType[] types) =>
        TypesOf(definition).Zip(types).Count(pair => pair.First == pair.Second);

    void Translate(Node definition, Translated function)
    {
        var scope = new Scope(this);
        foreach (var argument in definition["fdargs"].Items)
            scope.Declare(argument[1].Text);
        function.Body = new StatementTranslator(scope).Translate(definition["fdbody"][0]);
        function.SlotCount = scope.SlotCount;
    }

    sealed class Translated
    {
        public Step? Body { get; set; }

        public int SlotCount { get; set; }

        public Value Call(Arguments arguments)
        {
            if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
                throw TooDeep(arguments.Execution.Frame);
            var slots = new Value[SlotCount];
            arguments.All.CopyTo(slots);
            var execution = arguments.Execution;
            var (caller, place) = (execution.Frame, execution.Place);
            var frame = execution.Frame = new(execution, slots, caller.IsReached);
            Body!(frame);
            (execution.Frame, execution.Place) = (caller, place);
            return frame.Result;
        }

        static Exception TooDeep(Frame frame) => frame.IsReached.IsTraced
            ? new UnsupportedException("recurses on a condition that depends on a parameter")
            : new ProgramFault("The recursion is too deep.");
    }
}
