using System.Collections.Concurrent;

namespace ActorMcmc.Rig;

/// <summary>
/// A run that lasts as long as faults are being made, however fast the machine is, and then ends quickly: its model sleeps
/// while a file exists. It has evaluators and chain actors at work, and stores every draw, so one lost or doubled changes the
/// hash.
/// </summary>
sealed class SlowedRun
{
    const string UsualSampler = "--sampler imtm --recycling shared --proposal gaussian:mean=0,sd=2";

    const string Source = """
        public sealed class Slowed : IScalarModel
        {
            long nextLook;
            bool slowed;

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (Environment.TickCount64 > nextLook)
                {
                    slowed = System.IO.File.Exists("slow");
                    nextLook = Environment.TickCount64 + 50;
                }
                if (slowed)
                    System.Threading.Thread.Sleep(4);
                return -(p[0] * p[0] + (p[1] - p[0] / 2) * (p[1] - p[0] / 2)) / 2;
            }
        }
        """;

    // Most tests make the same run, so its hash in one process is found only once.
    static readonly ConcurrentDictionary<string, string> LocalHashes = new();

    readonly LocalCluster cluster;
    readonly string[] arguments;

    /// <param name="cluster">Its processes all see the flag file.</param>
    /// <param name="iterations">Each takes a thread 32 ms while the flag file exists.</param>
    /// <param name="sampler">Flags in place of the usual sampler's.</param>
    /// <param name="chains">Each has eight tries.</param>
    public SlowedRun(LocalCluster cluster, int iterations = 50_000, string sampler = UsualSampler, int chains = 4)
    {
        this.cluster = cluster;
        File.WriteAllText(Path.Combine(cluster.Scratch, "slowed.cs"), Source);
        File.WriteAllText(SlowFlagFile, "");
        var size = FormattableString.Invariant($"--chains {chains} --tries 8 --iterations {iterations}");
        arguments = $"slowed.cs {sampler} {size} --thin 1 --seed 0".Split(' ');
        Client = cluster.Submit(Name, arguments);
        AwaitProgress();
    }

    public static string Name => "slowed";

    /// <summary>The process that follows the run.</summary>
    public Child Client { get; set; }

    string SlowFlagFile => Path.Combine(cluster.Scratch, "slow");

    public void AwaitProgress() => cluster.AwaitProgress(Name);

    /// <summary>Lets the run end, and gives its hash beside that of the same run in one process.</summary>
    public (string Local, string Cluster) Finish()
    {
        File.Delete(SlowFlagFile);
        var local = LocalHashes.GetOrAdd(string.Join(' ', arguments), _ => RunAlone());
        cluster.Until("the client ends", () => Client.HasExited);
        return (local, Client.Hash());
    }

    string RunAlone() => cluster.Command(["run", .. arguments, "--out", "slowed-alone", "--json"]).Hash();
}
