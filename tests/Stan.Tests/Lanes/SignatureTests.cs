using System.Diagnostics;
using System.Text.RegularExpressions;

namespace ActorMcmc.Stan.Tests;

/// <summary>One delegate serves all the overloads of a function, so each that stanc lists is tried on it.</summary>
[Trait("Category", "Full")]
public sealed partial class SignatureTests
{
    // Every size, and every int that stands alone. Other values are such that most functions allow them.
    const int Size = 2;

    [Fact]
    public void Every_overload_of_our_functions_gives_its_type_or_names_a_fault()
    {
        StanSandbox.NeedCmdStan();
        var stanc = new ProcessStartInfo(CmdStanFolder.Find().Stanc, ["--dump-stan-math-signatures"]);
        var listed = Overload().Matches(ToolOutput.Of(stanc, TestContext.Current.CancellationToken).Output);
        var ours = listed.Where(each => Functions.Names.Contains(each.Groups["name"].Value)).ToList();

        var outcomes = ours.ToLookup(Outcome, overload => overload.Value);

        var wrong = outcomes.Where(each => each.Key is not ("right" or "fault"));
        Assert.Equal([], wrong.Select(each => $"{each.Key}: {each.First()}"));
        Assert.InRange(outcomes["right"].Count(), 0.9 * ours.Count, ours.Count);
    }

    static string Outcome(Match overload)
    {
        var types = overload.Groups["argument"].Captures.Select(argument => TypeOf(argument.Value)).ToArray();
        var signature = new Signature(overload.Groups["name"].Value, types, TypeOf(overload.Groups["result"].Value));
        var execution = new Execution([]) { Draws = new(new Random(1).NextDouble) };
        try
        {
            var result = Functions.Find(signature.Name)(new(Array.ConvertAll(types, ValueOf), signature, execution));
            return result.Shape.Length == signature.Result.Rank ? "right" : $"the wrong rank in {signature.Name}";
        }
        catch (Exception error)
        {
            return error is ProgramFault ? "fault" : $"{error.GetType().Name} in {signature.Name}";
        }
    }

    static StanType TypeOf(string text) => new(
        Enum.Parse<Element>(text.Split(' ')[^1].Replace("_", ""), ignoreCase: true),
        text.StartsWith("array", StringComparison.Ordinal) ? 1 + text.Count(',') : 0);

    static Value ValueOf(StanType type)
    {
        var shape = Enumerable.Repeat(Size, type.Rank).ToArray();
        return Value.Of(shape, Tensor.Vector(Tensor.CountOf(shape), k => type.Element switch
        {
            Element.Int => type.Rank == 0 ? Size : 1,
            Element.Matrix => k % Size == k / Size % Size ? 1 : 0,
            _ => 0.5,
        }).Items);
    }

    // It passes over those with complex numbers, tuples or functions.
    [GeneratedRegex("""
        ^(?<name>\w+)\((?:(?:data\ )?(?<argument>(?:array\[,*\]\ )?(?:int|real|vector|row_vector|matrix))(?:,\ )?)*\)
        \ =>\ (?<result>(?:array\[,*\]\ )?(?:int|real|vector|row_vector|matrix))$
        """, RegexOptions.Multiline | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Overload();
}
