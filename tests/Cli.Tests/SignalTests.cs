using System.Globalization;

namespace ActorMcmc.Cli.Tests;

/// <summary>A scheduler's SIGTERM reaches a model's programs too, and a model may hang.</summary>
[Trait("Category", "Full")]
public sealed class SignalTests : Sandbox
{
    // It is slow while TROUBLE is set, and then says who it is. Under "handles" a SIGTERM makes it exit as if it had failed.
    const string Program = """
        import json, os, signal, sys, time
        trouble = os.environ.get("TROUBLE")
        if trouble == "handles":
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        for line in sys.stdin:
            points = json.loads(line)["points"]
            if trouble:
                print("process", os.getpid(), file=sys.stderr, flush=True)
                time.sleep(0.3 * len(points))
            print(json.dumps({"log_density": [-a * a for a, in points]}), flush=True)
        """;

    const string Settings = """
        command = ["python3", "model.py"]
        files = ["model.py"]
        retries = 0
        on_failure = "reject"
        [[parameter]]
        name = "a"
        """;

    const string Job =
        "run model.toml --sampler imtm --proposal gaussian:mean=0,sd=1 --chains 2 --tries 4 --iterations 50 --seed 1";

    [Theory]
    [InlineData("dies")]
    [InlineData("handles")]
    public void A_SIGTERM_to_every_process_stores_no_rejection(string trouble)
    {
        File.WriteAllText(At("model.py"), Program);
        File.WriteAllText(At("model.toml"), Settings);
        var run = Start($"{Job} --threads 2 --out run", $"TROUBLE={trouble}");
        run.Until(() => Programs(run).Count() > 6);

        // A program that dies of the signal is tried again, so it does not matter how much later the run hears of it.
        foreach (var program in Programs(run).Distinct())
            Child.Signal(program, Child.Terminate);
        if (trouble == "dies")
            run.Until(() => Programs(run).Distinct().Count() == 4);
        run.Signal(Child.Terminate).Ends(130);

        Assert.Equal(Run($"{Job} --json").Hash, Run("resume run --json").Hash);
    }

    [Fact]
    public void A_point_that_hangs_is_named_in_the_log_and_the_progress_and_Ctrl_C_still_stops_the_run()
    {
        File.WriteAllText(At("hangs.cs"), """
            public sealed class Hangs : IScalarModel
            {
                int calls;

                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(ReadOnlySpan<double> p)
                {
                    if (++calls == 100)
                        Console.WriteLine($"caught: (a = {p[0]:R})");
                    while (calls == 100)
                        System.Threading.Thread.Sleep(-1);
                    return -p[0] * p[0];
                }
            }
            """);
        var run = Start("run hangs.cs --threads 1 --out run");
        run.Until(() => run.Error.Contains("; no answer for"));
        run.Signal(Child.Interrupt).Ends(130);

        var lines = run.Error.Split('\n');
        var point = Array.Find(lines, line => line.StartsWith("caught: ", StringComparison.Ordinal))["caught: ".Length..];
        Assert.Contains($"warning: The model has given no answer for 3 s at {point}", lines);
        Assert.EndsWith(point, Array.Find(lines, line => line.Contains("; no answer for")));
        Assert.Equal("stopped", Peek("run").Status);
    }

    static IEnumerable<int> Programs(Child run) => System.Text.RegularExpressions.Regex.Matches(run.Error, @"process (\d+)\n")
        .Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
}
