using System.Text.RegularExpressions;
using ActorMcmc.StanOracle;

namespace ActorMcmc.Stan.Tests;

/// <summary>cases.txt as one Stan program, on the fast engine and as CmdStan has it.</summary>
public sealed partial class CaseProgram : IDisposable
{
    const string Rough = "rough ";

    readonly string folder = Directory.CreateTempSubdirectory("actormcmc-cases-").FullName;
    readonly RecordedAnswers answers = new();
    readonly Lazy<string> form, executable;
    OracleProcess? cmdStan;

    public CaseProgram()
    {
        var cases = Cases.Select((each, i) => Invariant($"if (which == {i + 1}) {{ {AsStatements(each.Code)} }}"));
        var constraints = Constraints.Select(name => $"for (i in 1:size({name})) target += i * total(sin({name}[i]));");
        var path = Path.Combine(folder, "cases.stan");
        File.WriteAllText(path, Read("cases.stan")
            .Replace("// CASES", string.Join('\n', cases))
            .Replace("// CONSTRAINTS", string.Join('\n', constraints)));
        form = new(() => Translation.Of(path, CmdStanFolder.Find(), CancellationToken.None).ToIntermediateForm());
        executable = new(() => new OracleBuilds(RecordedAnswers.BuildFolder, isOptimised: false).For(path));
    }

    public static (string Code, bool IsRough)[] Cases { get; } =
    [
        .. Read("cases.txt").Split('\n').Where(line => line is not ("" or ['#', ..])).SelectMany(Expanded)
            .Select(line => (line.Replace(Rough, ""), line.StartsWith(Rough, StringComparison.Ordinal))),
    ];

    /// <summary>The variables that only one value of kind gives any elements.</summary>
    public static string[] Constraints { get; } =
        [.. Optional().Matches(Read("cases.stan")).Select(found => found.Groups[1].Value)];

    public string Form => form.Value;

    public static string PathOf(string name) => Path.Combine(Repository.Root, "tests", "Stan.Tests", "Lanes", name);

    public void Dispose()
    {
        cmdStan?.Dispose();
        answers.Dispose();
        Directory.Delete(folder, recursive: true);
    }

    /// <summary>Both count from 1, and 0 chooses none. The oracle serves until the next call.</summary>
    internal (Target Ours, Oracle Stans) Load(int which, int kind)
    {
        var data = Path.Combine(folder, "data.json");
        File.WriteAllText(data, Invariant($$"""{"which": {{which}}, "kind": {{kind}}}"""));
        var program = new LanesProgram(Form, Data.Read(data).FindArray, log: _ => { });
        cmdStan?.Dispose();
        cmdStan = null;
        return (Target.Of(program.NewModel()), new(Answer));

        // Only the density depends on the case.
        string Answer(string request)
        {
            var code = which > 0 && request.Split(' ')[0] is "evaluate" or "density" ? Cases[which - 1].Code : "";
            var question = Invariant($"{kind} {code} {request}");
            return answers.To(question, () => (cmdStan ??= new(executable.Value, data)).Answer(request));
        }
    }

    static string Read(string name) => File.ReadAllText(PathOf(name));

    static string AsStatements(string code) => code[^1] is ';' or '}' ? code : $"target += total({code});";

    // A list that occurs twice in a line takes the same word in both places.
    static IEnumerable<string> Expanded(string line) => Alternatives().Match(line) is { Success: true } list
        ? list.Groups[1].Value.Split(' ').SelectMany(word => Expanded(line.Replace(list.Value, word)))
        : [line];

    [GeneratedRegex(@"\$\(([^)]*)\)")]
    private static partial Regex Alternatives();

    [GeneratedRegex(@"array\[has.* (\w+);")]
    private static partial Regex Optional();
}
