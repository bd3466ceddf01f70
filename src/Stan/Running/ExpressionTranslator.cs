using System.Globalization;

namespace ActorMcmc.Stan;

/// <summary>Turns the expressions of the intermediate form into delegates.</summary>
sealed class ExpressionTranslator(Scope scope)
{
    /// <exception cref="UnsupportedException">It uses a type or a function that the fast engine lacks.</exception>
    public Evaluation Translate(Node expression)
    {
        // This refuses tuples and complex numbers, wherever they come from.
        var type = StanType.OfExpression(expression);
        var pattern = expression.Pattern;
        return pattern.Head switch
        {
            "Var" => Variable(scope.SlotOf(pattern[1].Text)),
            "Lit" => Literal(double.Parse(pattern[2].Text.Replace("_", ""), CultureInfo.InvariantCulture)),
            "Promotion" => Translate(pattern[1]),
            "Indexed" => new IndexTranslator(this, pattern[2], NameOf(pattern[1])).Reader(Translate(pattern[1])),
            "TernaryIf" => Choice(Translate(pattern[1]), Translate(pattern[2]), Translate(pattern[3])),
            "EAnd" => Choice(Translate(pattern[1]), Truth(Translate(pattern[2])), Literal(0)),
            "EOr" => Choice(Translate(pattern[1]), Literal(1), Truth(Translate(pattern[2]))),
            "FunApp" => new CallTranslator(this, scope.Functions).Translate(pattern[1], pattern[2].Items, type),
            "TupleProjection" => throw new UnsupportedException("uses a tuple"),
            _ => throw Node.Unknown(),
        };
    }

    /// <summary>The shape of a type with sizes.</summary>
    public Func<Frame, int[]> TranslateShape(Node type)
    {
        var sizes = StanType.SizesOf(type).Select(Translate).ToArray();
        return frame => Array.ConvertAll(sizes, size => size(frame).Number.Whole);
    }

    static string NameOf(Node expression) => expression.Pattern.Head switch
    {
        "Var" => expression.Pattern[1].Text,
        "Indexed" => NameOf(expression.Pattern[1]),
        _ => "an expression",
    };

    static Evaluation Variable(int slot) => frame => frame.Slots[slot];

    static Evaluation Literal(double number) => _ => number;

    static Evaluation Truth(Evaluation operand) => frame => Condition.Of(operand(frame).Number).AsNumber;

    static Evaluation Choice(Evaluation test, Evaluation whenTrue, Evaluation whenFalse) => frame =>
    {
        var condition = Condition.Of(test(frame).Number);
        if (condition.IsTraced)
            return frame.Choose(condition, whenTrue, whenFalse);
        return condition.IsTrue ? whenTrue(frame) : whenFalse(frame);
    };
}
