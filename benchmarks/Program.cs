using System.CommandLine;
using System.Globalization;
using ActorMcmc.Benchmarks;

ActorMcmc.Cli.WideVectors.Enable();
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;

var shared = new Option<string>("--shared") { Description = "The folder that holds problems/ and peers/.", Recursive = true };
var tool = new Option<string>("--tool") { Description = "A published actormcmc to measure.", Recursive = true };
var smoke = new Option<bool>("--smoke") { Description = "Tiny sizes: checks that the benchmark runs.", Recursive = true };
var root = new RootCommand("ActorMcmc's benchmarks. Run them on an otherwise idle machine.") { shared, tool, smoke };
var types = typeof(Benchmark).Assembly.GetTypes();
foreach (var type in types.Where(type => type.IsSubclassOf(typeof(Benchmark)) && !type.IsAbstract))
{
    var benchmark = (Benchmark)Activator.CreateInstance(type)!;
    var words = new Argument<string[]>("cases") { Arity = ArgumentArity.ZeroOrMore };
    var command = new Command(benchmark.Name) { words };
    foreach (var option in benchmark.Options)
        command.Options.Add(option);
    command.SetAction(async parsed =>
    {
        var scratch = Directory.CreateTempSubdirectory("actormcmc-benchmark-");
        benchmark.Parsed = parsed;
        benchmark.Smoke = parsed.GetValue(smoke);
        benchmark.Words = parsed.GetValue(words) ?? [];
        benchmark.Scratch = scratch.FullName;
        benchmark.Shared = parsed.GetValue(shared) is { } folder ? Path.GetFullPath(folder) : null;
        benchmark.Tool = Path.GetFullPath(parsed.GetValue(tool) ?? benchmark.Tool);
        try
        {
            await benchmark.Run();
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    });
    root.Subcommands.Add(command);
}
return await root.Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });
