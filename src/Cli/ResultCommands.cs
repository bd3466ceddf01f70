using System.CommandLine;
using System.Diagnostics;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>The commands that only read a run, which may still be going.</summary>
static class ResultCommands
{
    public static IEnumerable<Command> All() => [Summary(), Export(), Report(), Watch()];

    static Command Summary()
    {
        var folder = Flags.RunFolder();
        var json = Flags.Json();
        return new Command("summary", "Print a run's summary, also while it is going.") { folder, json }
            .WithExamples("actormcmc summary runs/line", "actormcmc summary runs/line --json")
            .Does((parsed, _) =>
            {
                TerminalLog.Install();
                var path = parsed.GetRequiredValue(folder);
                if (ComparisonFolder.HoldsOne(path))
                    Terminal.Result(ComparisonResults.Read(path), parsed.GetValue(json));
                else
                    Terminal.Result(Results.Summarize(path), parsed.GetValue(json));
            });
    }

    static Command Export()
    {
        var folder = Flags.RunFolder();
        var to = Flags.RequiredText("--to", "PATH", "The file. For stan, a folder, or NAME.csv to get NAME_1.csv and so on.");
        var format = Flags.Text("--format", "csv|stan|netcdf",
            "A table for R and pandas, CmdStan's files, or ArviZ's. By default netcdf for a .nc file, and otherwise csv.");
        var weighted = Flags.Switch("--weighted",
            "Write every candidate behind the stored draws, with its log weight. The model is evaluated again.");
        return new Command("export", "Write a run's draws for other tools.") { folder, format, to, weighted }
            .WithExamples(
                "actormcmc export runs/line --format csv --to draws.csv",
                "actormcmc export runs/line --format netcdf --to draws.nc",
                "actormcmc export runs/line --weighted --to candidates.csv")
            .Does((parsed, cancellation) =>
            {
                TerminalLog.Install();
                var path = parsed.GetRequiredValue(to);
                var byExtension = path.EndsWith(".nc", StringComparison.OrdinalIgnoreCase) ? "netcdf" : "csv";
                var chosen = FormatOf(parsed.GetValue(format) ?? byExtension, parsed.GetValue(weighted));
                foreach (var remark in Results.Export(parsed.GetRequiredValue(folder), chosen, path, Terminal.Say, cancellation))
                    Terminal.Say(remark);
            });
    }

    static Command Report()
    {
        var folder = Flags.RunFolder();
        var to = Flags.RequiredText("--to", "FILE.html", "The page to write.");
        return new Command("report", "Write a run's verdict, summary and plots as one page that opens offline.") { folder, to }
            .WithExamples("actormcmc report runs/line --to line.html")
            .Does((parsed, _) =>
            {
                TerminalLog.Install();
                Results.Report(parsed.GetRequiredValue(folder), parsed.GetRequiredValue(to));
            });
    }

    static Command Watch()
    {
        var folder = Flags.RunFolder();
        var port = Flags.Count<ushort>("--port", "P", "The port on 127.0.0.1; a free one by default.");
        return new Command("watch", "Show a run's report live, to a browser on this machine.") { folder, port }
            .WithExamples("actormcmc watch runs/line --port 8080")
            .Does(async (parsed, cancellation) =>
            {
                using var page = new LivePage(parsed.GetRequiredValue(folder), parsed.GetValue(port) ?? 0);
                Terminal.Result(page.Address);
                Terminal.Say("Open that address in a browser. Ctrl-C ends the watching, and not the run.");
                await page.Serve(cancellation);
                throw new UnreachableException();
            });
    }

    static ExportFormat FormatOf(string name, bool weighted) => (name.ToLowerInvariant(), weighted) switch
    {
        ("csv", false) => ExportFormat.Csv,
        ("csv", true) => ExportFormat.WeightedCsv,
        ("stan", false) => ExportFormat.Stan,
        ("netcdf", false) => ExportFormat.NetCdf,
        ("python-arrays", false) => ArraysExport.Format,
        ("stan" or "netcdf", true) =>
            throw new InputException($"The {name} format holds equally weighted draws. Use --weighted with --format csv."),
        _ => throw Choices.Unknown("format", name, ["csv", "stan", "netcdf"]),
    };
}
