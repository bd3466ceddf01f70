using System.Text.RegularExpressions;

namespace ActorMcmc.Stan;

/// <summary>
/// Finds each statement's line. The intermediate form has none, but stanc's C++ has the same statements in the same order, and
/// notes its place before each. A statement that cannot be matched stays without a line, and runs all the same.
/// </summary>
sealed partial class SourceLines
{
    readonly string cpp;
    readonly List<(int Offset, string Place, string Code)> notes = [];
    int next;

    public SourceLines(string cpp, string programPath)
    {
        this.cpp = cpp;
        var places = Location().Matches(cpp).Select(location => Describe(location, programPath)).ToList();
        foreach (Match note in Note().Matches(cpp))
        {
            // The first entry of stanc's table is no place, so the numbers count from 1.
            var number = int.Parse(note.Groups["number"].ValueSpan, provider: null);
            if (number > 0 && number <= places.Count && !Initialisation().IsMatch(note.Groups["code"].Value))
                notes.Add((note.Index, places[number - 1], note.Groups["code"].Value));
        }
    }

    /// <summary>Writes their places into the statements of the C++ method that begins with some text.</summary>
    public void Mark(IEnumerable<Node> statements, string after)
    {
        var start = cpp.IndexOf(after, StringComparison.Ordinal);
        next = notes.Count(note => note.Offset < start);
        var all = statements.Where(statement => !IntermediateForm.IsEarlyExit(statement)).SelectMany(each => each.Descendants());
        foreach (var statement in all.Where(node => node.Find("meta")?[1].Atom is not null).ToList())
        {
            if (Beginnings(statement.Pattern) is not [_, ..] beginnings)
                continue;
            var found = notes.FindIndex(next, note => beginnings.Any(text => Begins(note.Code, text)));
            if (found < 0)
                continue;
            statement.Find("meta")!.Items[1] = Node.Quoted(notes[found].Place);
            next = found + 1;
        }
    }

    // stanc puts a prefix before a name that is a word of C++.
    static bool Begins(string code, string text) =>
        code.Replace("_stan_", "", StringComparison.Ordinal).StartsWith(text, StringComparison.Ordinal);

    static string[] Beginnings(Node pattern) => pattern.Head switch
    {
        "Assignment" when pattern[1][0][1].Atom is { } name => [$"{name} =", $"stan::model::assign({name},"],
        "TargetPE" => ["lp_accum__.add("],
        "JacobianPE" => ["if (jacobian__", "if constexpr (jacobian__"],
        "IfElse" => ["if ("],
        "For" => ["for ("],
        "While" => ["while ("],
        "Return" => ["return"],
        "NRFunApp" when pattern[1].Head == "UserDefined" => [pattern[1][1].Text],
        "NRFunApp" => pattern[1][1].Head switch
        {
            "FnCheck" => ["stan::math::check_"],
            "FnReject" or "FnFatalError" => ["{", "std::stringstream"],
            "FnPrint" => ["if (pstream__"],
            _ => ["stan::math::validate_"],
        },
        _ => [],
    };

    static string Describe(Match location, string programPath)
    {
        var file = Path.GetFileName(location.Groups["file"].Value);
        var isIncluded = location.Groups["included"].Success && file != Path.GetFileName(programPath);
        return $"line {location.Groups["line"].Value}" + (isIncluded ? $" of {file}" : "");
    }

    [GeneratedRegex("""
        " \(in '(?<file>.*?)', line (?<line>\d+), column \d+(?<included>, included from)?
        """)]
    private static partial Regex Location();

    [GeneratedRegex(@"^\s*current_statement__ = (?<number>\d+);\s*(?=(?<code>[^;]*))", RegexOptions.Multiline)]
    private static partial Regex Note();

    // What the C++ does for a declaration, which looks like an assignment.
    [GeneratedRegex(@"context__|in__\.|quiet_NaN\(\)|numeric_limits<int>|DUMMY_VAR__")]
    private static partial Regex Initialisation();
}
