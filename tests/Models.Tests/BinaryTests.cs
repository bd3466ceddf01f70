namespace ActorMcmc.Models.Tests;

/// <summary>The binary form of the programs' protocol, and the setting that hides quantities.</summary>
public sealed class BinaryTests : Scratch
{
    // The bytes of the last derived value are line ends and the start of an answer.
    const string Computing = """
        import array, json, os, sys

        def answer(points):
            odd = array.array("d", b'\n{"bin\n?')[0]
            return {
                "log_density": [-0.5 * (a * a + b * b) for a, b in points],
                "derived": [[a + b, odd] for a, b in points],
                "gradient": [[-a, -b] for a, b in points],
            }
        """;

    const string InJson = """
        for line in sys.stdin:
            print(json.dumps(answer(json.loads(line)["points"])), flush=True)
        """;

    const string Settings = "derived = ['sum', 'odd']\ngradient = true\nparameter = [{ name = 'a' }, { name = 'b' }]\n";

    [Theory]
    [InlineData("'log_density', 'derived', 'gradient'")]
    [InlineData("'gradient', 'log_density'")]
    [InlineData("")]
    public async Task Any_part_may_come_as_bytes_and_the_draws_are_those_of_json(string inBinary)
    {
        var json = Program("plain", InJson, "");
        var binary = Binary(inBinary, before: "print('Thinking.'); print('50%', end='', flush=True)");
        var query = new Query(Gradient: true) { Derived = true };

        Assert.Equal(Answers(Load(json), query, [1, 2], [0.1, -3]), Answers(Load(binary), query, [1, 2], [0.1, -3]));
        Assert.Equal(await Draws(Logged(json)), await Draws(Logged(binary), threads: 2));
        Assert.Equal(["50%", "Thinking."], Log.Distinct().Order());
    }

    [Fact]
    public async Task A_death_among_the_bytes_changes_no_draw()
    {
        var mark = Path.Combine(Folder, "died");
        var dying = $"if not os.path.exists(r'{mark}'): open(r'{mark}', 'w'); os.write(1, line + body[:5]); os._exit(1)";

        Assert.Equal(await Draws(Logged(Program("plain", InJson, ""))), await Draws(Logged(Binary("'log_density'", dying))));
        Assert.True(File.Exists(mark));
    }

    [Theory]
    [InlineData("""{"binary": {"log_density": 2}}""", "has 2 numbers, and needs 1 for each of 1 points")]
    [InlineData("""{"binary": {"log_density": 1, "derived": 1}}""", "\"derived\" has 1 numbers, and needs 2 for each")]
    [InlineData("""{"binary": {"derived": 2}}""", "It has no log_density")]
    [InlineData("""{"binary": 2}""", "must be an object with the count")]
    [InlineData("""{"binary": {"log_density": -1}}""", "must be an object with the count")]
    [InlineData("""{"binary": {"log_density": 2000000000}}""", "which is the limit")]
    public void A_wrong_count_is_named(string line, string cause)
    {
        var model = Load(Binary("", $"line, body = b'{line}\\n', bytes(16)"));

        Assert.Contains(cause, Assert.Throws<RunException>(() => Evaluate(model, [1, 2])).Message);
    }

    [Fact]
    public async Task Only_what_is_shown_is_listed()
    {
        var summary = await ShortRun(Logged(Program("plain", InJson, "shown = ['sum', 'a']\n")));

        Assert.Equal(["sum", "a"], summary.Parameters.Select(each => each.Name));
        Assert.Contains("shows 'c'", Refusal(() => Load(Program("other", InJson, "shown = ['c']\n")).Shape));
    }

    string Binary(string parts, string before) => Program("binary", $$"""
        out = sys.stdout.buffer
        for line in sys.stdin.buffer:
            numbers = array.array("d", sys.stdin.buffer.read(8 * json.loads(line)["binary"]["points"]))
            rest = answer(list(zip(numbers[::2], numbers[1::2])))
            flat = {key: rest.pop(key) for key in [{{parts}}]}
            flat = {key: rows if key == "log_density" else sum(rows, []) for key, rows in flat.items()}
            line = json.dumps({"binary": {key: len(part) for key, part in flat.items()}, **rest}).encode() + b"\n"
            body = b"".join(array.array("d", part).tobytes() for part in flat.values())
            {{before}}
            out.write(line + body)
            out.flush()
        """, "binary = true\n");

    string Program(string name, string serving, string settings)
    {
        Write($"{name}.py", $"{Computing}\n{serving}");
        return Write($"{name}.toml", $"command = ['python3', '{name}.py']\nfiles = ['{name}.py']\n{settings}{Settings}");
    }
}
