namespace ActorMcmc.Rig;

/// <summary>
/// A run that lasts as long as faults are being made, however fast the machine is, and then ends quickly: its model sleeps
/// while a file exists. It has evaluators and chain actors at work, and stores every draw, so one lost or doubled changes the hash.
/// </summary>
sealed class BrakedRun
{
    const string Source = """
        public sealed class Braked : IScalarModel
        {
            long nextLook;
            bool braked;

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (Environment.TickCount64 > nextLook)
                    (braked, nextLook) = (System.IO.File.Exists("brake"), Environment.TickCount64 + 50);
                if (braked)
                    System.Threading.Thread.Sleep(4);
                return -(p[0] * p[0] + (p[1] - p[0] / 2) * (p[1] - p[0] / 2)) / 2;
            }
        }
        """;

    readonly LocalCluster cluster;
    readonly string[] arguments;

    /// <param name="cluster">Its processes all see the brake.</param>
    /// <param name="iterations">Each takes a thread 32 ms while the brake is on.</param>
    /// <param name="sampler">Flags in place of the usual sampler's.</param>
    public BrakedRun(LocalCluster cluster, int iterations = 50_000, string sampler = "--sampler imtm --recycling shared --proposal gaussian:mean=0,sd=2")
    {
        this.cluster = cluster;
        File.WriteAllText(Path.Combine(cluster.Scratch, "braked.cs"), Source);
        File.WriteAllText(Brake, "");
        arguments = FormattableString.Invariant($"braked.cs {sampler} --chains 4 --tries 8 --thin 1 --seed 0 --iterations {iterations}").Split(' ');
        Client = cluster.Submit(Name, arguments);
        AwaitProgress();
    }

    public static string Name => "braked";

    /// <summary>The process that follows the run.</summary>
    public Child Client { get; set; }

    string Brake => Path.Combine(cluster.Scratch, "brake");

    public void AwaitProgress() => cluster.AwaitProgress(Name);

    /// <summary>Lets the run end, and gives its hash beside that of the same run in one process.</summary>
    public (string Local, string Cluster) Finish()
    {
        File.Delete(Brake);
        var local = cluster.Command(["run", .. arguments, "--out", "braked-alone", "--json"]).Hash();
        cluster.Until("the client ends", () => Client.HasExited);
        return (local, Client.Hash());
    }
}
