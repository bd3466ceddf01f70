using ActorMcmc.Storage;

namespace ActorMcmc.Cluster.Tests;

/// <summary>Processes are killed while they generate, which goes slowly for as long as the file "slow" is there.</summary>
[Trait("Category", "Full")]
public class GeneratedTests
{
    const string Name = "run";
    const int Draws = 8000;

    const string Source = """
        public sealed class Slowed : IModel, IGenerator
        {
            public IReadOnlyList<Parameter> Parameters => [new("x")];

            public IReadOnlyList<string> Generated => [.. Enumerable.Range(1, 400).Select(i => $"y[{i}]")];

            public Real LogDensity(ReadOnlySpan<Real> p) => -p[0] * p[0] / 2;

            public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated)
            {
                if (System.IO.File.Exists("slow"))
                    System.Threading.Thread.Sleep(40);
                for (var i = 0; i < generated.Length; i++)
                    generated[i] = p[0] + random.NextDouble();
            }
        }
        """;

    static readonly string[] Job =
        ["slowed.cs", "--seed", "1", "--sampler", "mh", "--proposal", "walk:sd=1", "--chains", "4", "--iterations", "2000"];

    [Fact]
    public void A_local_run_that_is_killed_and_then_interrupted_goes_on_from_what_it_had_generated()
    {
        using var site = new LocalCluster(1);
        var slow = Prepare(site);
        var file = new RunFolder(Path.Combine(site.Scratch, Name)).StoreFile;

        var killed = site.Command(["run", .. Job, "--threads", "2", "--out", Name]);
        site.Until("it has stored some values", () => Done() > 0);
        killed.Kill();
        var before = Done();

        var interrupted = site.Command("resume", Name, "--threads", "1");
        site.Until("it has stored more", () => Done() > before);
        interrupted.Interrupt();
        Assert.Contains("generated quantities are left out", interrupted.Expect(130).Output);
        Assert.InRange(Done(), before + 1, Draws - 1);

        File.Delete(slow);
        Assert.Equal(HashAlone(site), site.Command("resume", Name, "--json").Hash());

        long Done() => DrawsDone(() => SqliteStore.ForReading(file), RunFolder.LocalRun);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_cluster_that_loses_its_coordinator_has_the_values_of_one_thread_and_removal_takes_them(bool usesPostgres)
    {
        using var database = usesPostgres ? new LocalPostgres() : null;
        using var cluster = new LocalCluster(2, database?.Url);
        var slow = Prepare(cluster);
        var client = cluster.StartAll().Submit(Name, Job);

        cluster.Until("it has stored some values", () => Done() > 0);
        cluster[cluster.Coordinator].Kill();
        Assert.InRange(Done(), 1, Draws - 1);
        File.Delete(slow);
        var alone = HashAlone(cluster);
        Assert.Equal(alone, client.Hash());

        var id = cluster.IdOf(Name);
        cluster.Command("cluster", "remove", cluster.Folder, id).Expect(0);
        using (var store = cluster.Settings.Connect())
            Assert.Equal(0L, store.Use(sql => sql.Scalar("SELECT count(*) FROM draws")));

        // The folder's copy is all that is left.
        cluster.Command("export", Name, "--to", "copy.csv").Expect(0);
        cluster.Command("export", "alone", "--to", "alone.csv").Expect(0);
        Child.Do("cmp", Path.Combine(cluster.Scratch, "copy.csv"), Path.Combine(cluster.Scratch, "alone.csv"));

        long Done() => cluster.IdOf(Name) is { } run ? DrawsDone(() => cluster.Settings.Connect(), run) : 0;
    }

    // Returns the path of the file that slows the model.
    static string Prepare(LocalCluster site)
    {
        File.WriteAllText(Path.Combine(site.Scratch, "slowed.cs"), Source);
        File.WriteAllText(Path.Combine(site.Scratch, "slow"), "");
        return Path.Combine(site.Scratch, "slow");
    }

    static string HashAlone(LocalCluster site) =>
        site.Command(["run", .. Job, "--threads", "1", "--out", "alone", "--json"]).Hash();

    static long DrawsDone(Func<Store> open, string run)
    {
        try
        {
            using var store = open();
            return new GeneratedRows(store, run).State()?.DrawsDone ?? 0;
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            // The store is not made yet.
            return 0;
        }
    }
}
