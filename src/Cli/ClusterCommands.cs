using System.CommandLine;
using ActorMcmc.ChainActors;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Models;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;
using Network = ActorMcmc.Coordinator.Network;

namespace ActorMcmc.Cli;

/// <summary>The commands that make a cluster, serve it, and look after its runs.</summary>
static class ClusterCommands
{
    public static IEnumerable<Command> All() => [Cluster(), Serve()];

    static Command Cluster() => new("cluster", "Make a cluster, and look after its runs.")
    {
        Init(), Status(), List(), Attach(), Stop(), Remove(), SetSeeds(), Renew(),
    };

    static Argument<string> ClusterDir() => new("DIR") { Description = "The cluster's folder." };

    static Command Init()
    {
        var folder = ClusterDir();
        var seeds = Flags.RequiredText("--seeds", "HOST:PORT,...", "The nodes through which others find the cluster.");
        var store = Flags.Text("--store", "URL",
            "Keep runs in PostgreSQL, at postgres://USER:PASSWORD@HOST:PORT/DATABASE. By default they are in SQLite, in DIR.");
        return new Command("init", "Make a cluster's folder, with its settings and certificates.") { folder, seeds, store }
            .WithExamples(
                "actormcmc cluster init lab --seeds 127.0.0.1:7701,127.0.0.1:7702",
                "actormcmc cluster init lab --seeds a:7701,b:7701 --store postgres://mcmc:PASSWORD@db/mcmc")
            .Does((parsed, _) =>
            {
                OpenSsl.RequireForCluster();
                var addresses = parsed.GetRequiredValue(seeds).Split(',');
                var cluster = ClusterSetup.Init(parsed.GetRequiredValue(folder), addresses, parsed.GetValue(store));
                var firstPort = cluster.Seeds[0].Split(':')[1];
                Terminal.Say($"Made {cluster.Location}. Whoever can read it can run code on the nodes."
                    + " Copy it to each machine, and start nodes such as:");
                Terminal.Say($"  actormcmc node --cluster {CommandText.Quote(cluster.Location)} --port {firstPort}");
            });
    }

    static Command SetSeeds()
    {
        var folder = ClusterDir();
        var seeds = new Argument<string>("SEEDS") { Description = "The new seeds, as HOST:PORT,..." };
        return new Command("set-seeds", "Change the nodes through which others find a cluster. Its runs stay.") { folder, seeds }
            .WithExamples("actormcmc cluster set-seeds lab c:7701,d:7701")
            .Does((parsed, _) =>
            {
                var path = parsed.GetRequiredValue(folder);
                ClusterSetup.ChangeSeeds(path, parsed.GetRequiredValue(seeds).Split(','));
                Terminal.Say($"The seeds of {path} are now {string.Join(", ", ClusterFolder.Open(path).Seeds)}.");
            });
    }

    static Command Renew()
    {
        var folder = ClusterDir();
        return new Command("renew", "Issue a new certificate for the cluster's nodes and clients.") { folder }
            .WithExamples("actormcmc cluster renew lab")
            .Does((parsed, _) =>
            {
                var cluster = ClusterFolder.Open(parsed.GetRequiredValue(folder));
                OpenSsl.RequireForCluster();
                var expiry = Certificates.Issue(cluster.Location);
                const string advice = "Copy node.crt and node.key to each machine, and restart its nodes.";
                Terminal.Say(Invariant($"The new certificate lasts until {expiry:yyyy-MM-dd}. {advice}"));
            });
    }

    static Command Status()
    {
        var folder = ClusterDir();
        var json = Flags.Json();
        return new Command("status", "Show a cluster's coordinator, its nodes and the runs that are going.") { folder, json }
            .WithExamples("actormcmc cluster status lab")
            .Does((parsed, cancellation) =>
            {
                using var client = new ClusterClient(ClusterFolder.Open(parsed.GetRequiredValue(folder)));
                Terminal.Result(ClusterText.Of(client.Status(cancellation), parsed.GetValue(json)));
            });
    }

    static Command List()
    {
        var folder = ClusterDir();
        var json = Flags.Json();
        return new Command("list", "List every run and comparison in a cluster's store.") { folder, json }
            .WithExamples("actormcmc cluster list lab")
            .Does((parsed, _) =>
            {
                var cluster = ClusterFolder.Open(parsed.GetRequiredValue(folder));
                Terminal.Result(ClusterText.Of(ClusterJobs.List(cluster), parsed.GetValue(json)));
            });
    }

    static Command Attach()
    {
        var run = new RunArguments();
        var json = Flags.Json();
        var output = Flags.Text("--out", "DIR",
            "With --run: the new folder through which summary, resume and export find the run; runs/ID by default.");
        const string description = "Follow a run or a comparison on a cluster, and print its results.";
        return new Command("attach", description) { run.Folder, run.Id, output, json }
            .WithExamples("actormcmc cluster attach runs/line", "actormcmc cluster attach lab --run 3f9a1c07be --out runs/line")
            .Does((parsed, cancellation) =>
            {
                var (cluster, id) = run.Read(parsed);
                var isNamedById = parsed.GetValue(run.Id) is not null;
                var defaultFolder = isNamedById ? Path.Combine("runs", id) : parsed.GetRequiredValue(run.Folder);
                var folder = parsed.GetValue(output) ?? defaultFolder;
                if (JobId.IsComparison(id))
                {
                    ClusterComparisons.Link(cluster, id, folder);
                    return ComparisonDisplay.Attach(folder, parsed.GetValue(json), cancellation);
                }
                ClusterRuns.Link(cluster, id, new(folder));
                return RunDisplay.Follow(folder, parsed.GetValue(json), Start, cancellation);

                Task<Summary> Start(IProgress<SamplingProgress> progress)
                {
                    var options = new ResumeOptions { Progress = progress };
                    return ComputeThreads.Run(() => ClusterRuns.Attach(cluster, id, new(folder), options, cancellation));
                }
            });
    }

    static Command Stop()
    {
        var run = new RunArguments();
        const string description = "Stop a run or a comparison on a cluster at a checkpoint. It can be resumed.";
        return new Command("stop", description) { run.Folder, run.Id }
            .WithExamples("actormcmc cluster stop runs/line", "actormcmc cluster stop lab --run 3f9a1c07be")
            .Does((parsed, cancellation) =>
            {
                TerminalLog.Install();
                var (cluster, id) = run.Read(parsed);
                var row = ClusterJobs.Stop(cluster, id, cancellation);
                Terminal.Say(JobId.IsComparison(id)
                    ? $"The comparison {id} is {RunTable.Word(row.Status)} after {Figures.Count(row.Iterations, "run")}."
                    : Invariant($"The run {id} is {RunTable.Word(row.Status)} at iteration {row.Iterations:N0}."));
                if (parsed.GetValue(run.Id) is not null)
                    return;
                var folder = parsed.GetRequiredValue(run.Folder);
                if (JobId.IsComparison(id))
                    ClusterComparisons.Collect(folder);
                else
                    ClusterRuns.KeepCopy(cluster, id, new(folder), cancellation);
            });
    }

    static Command Remove()
    {
        var folder = ClusterDir();
        var ids = new Argument<string[]>("RUN")
        {
            Description = "The id of a run or a comparison, as 'cluster list' shows it.",
            Arity = ArgumentArity.OneOrMore,
        };
        const string description = "Remove runs and comparisons from a cluster's store for good. Their folders are left alone.";
        return new Command("remove", description) { folder, ids }
            .WithExamples("actormcmc cluster remove lab 3f9a1c07be compare-81d0c2aa47")
            .Does((parsed, _) =>
            {
                TerminalLog.Install();
                var cluster = ClusterFolder.Open(parsed.GetRequiredValue(folder));
                using var store = RunMover.Connect(cluster, writing: true);
                new JobRemoval(store, StopCommand).Remove(parsed.GetRequiredValue(ids), id => Terminal.Say($"Removed {id}."));

                string StopCommand(string id) => $"actormcmc cluster stop {CommandText.Quote(cluster.Location)} --run {id}";
            });
    }

    static Command Serve()
    {
        var folder = Flags.RequiredText("--cluster", "DIR", "The cluster's folder.");
        var port = Flags.Count<ushort>("--port", "P", "The port on which to listen; 0 takes any free one.");
        port.Required = true;
        var host = Flags.Text("--host", "H",
            "The name or address by which other nodes reach this one; found from the seeds by default.");
        var role = new Option<string>("--role") { Description = "A worker never coordinates, and needs no store." };
        role.AcceptOnlyFromAmong(Network.CoordinatorRole, Network.WorkerRole);
        var threads = Flags.Threads();
        var maxIdle = Flags.Duration("--max-idle", "Leave once the cluster has had no work, or has been away, for this long.");
        var json = Flags.Switch("--json", "Log one JSON object a line.");
        var verbose = Flags.Switch("--verbose", "Also log each checkpoint, each retry and Akka's own events.");
        return new Command("node", "Serve a cluster until stopped.") { folder, port, host, threads, role, maxIdle, json, verbose }
            .WithExamples(
                "actormcmc node --cluster lab --port 7701",
                "actormcmc node --cluster lab --port 7701 --threads 64 --role worker",
                "actormcmc node --cluster lab --port 0 --role worker --max-idle 5m")
            .Does((parsed, cancellation) =>
            {
                var cluster = ClusterFolder.Open(parsed.GetRequiredValue(folder));
                var number = parsed.GetRequiredValue(port) is > 0 and var given ? given : NodePort.AnyFree();
                var address = Invariant($"{parsed.GetValue(host) ?? NodePort.DefaultHost(cluster.Seeds, number)}:{number}");
                NodeLog.Install(address, parsed.GetValue(json), parsed.GetValue(verbose));
                var mayCoordinate = parsed.GetValue(role) != Network.WorkerRole;
                using var node = new Node(cluster, address, parsed.GetValue(threads), mayCoordinate, cancellation)
                {
                    MaxIdle = parsed.GetValue(maxIdle),
                    Processes = new(ModelProcessCommand.For(ModelProcessCommand.ThisTool, address, parsed.GetValue(json))),
                };
                node.Serve(cancellation);
            });
    }

    /// <summary>A run is named by its own folder, or by its cluster's folder and its id.</summary>
    sealed class RunArguments
    {
        public Argument<string> Folder { get; } = new("DIR") { Description = "The run's folder; with --run, the cluster's." };

        public Option<string?> Id { get; } = Flags.Text("--run", "ID", "The run's id, as 'cluster list' shows it.");

        public (ClusterFolder Cluster, string Run) Read(ParseResult parsed)
        {
            var path = parsed.GetRequiredValue(Folder);
            if (parsed.GetValue(Id) is { } id)
                return (ClusterFolder.Open(path), id);
            if (ClusterFolder.Exists(path))
            {
                const string advice = "Name one of its runs with --run ID, or give the run's own folder.";
                throw new InputException($"{path} is a cluster's folder. {advice}");
            }
            var folder = new RunFolder(path);
            var isComparison = ComparisonFolder.HoldsOne(path);
            var link = (isComparison ? folder.FindLink() : folder.Link())
                ?? throw new InputException($"The {(isComparison ? "comparison" : "run")} in {path} is not on a cluster.");
            return (folder.OpenCluster(link), link.Run);
        }
    }
}
