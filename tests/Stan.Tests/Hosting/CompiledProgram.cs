using System.Collections.Concurrent;

namespace ActorMcmc.Stan.Tests;

/// <summary>
/// The one program that the tests of the cmdstan engine compile, since that takes a minute. Its data chooses what goes wrong.
/// Each of its densities is normalised on its variable's own scale, so its evidence is 1.
/// </summary>
static class CompiledProgram
{
    public const string Name = "everything.stan";

    public const string Source = """
        functions {
          vector decay(real t, vector y, real k) { return -k * y; }
        }
        data {
          int<lower=0> fault;
          tuple(real<lower=0>, array[2] int) given;
        }
        transformed data {
          real noise = normal_rng(0, 1);
          real remaining = ode_rk45(decay, [1]', 0, {1.0}, given.1)[1, 1];
          print("remaining: ", remaining);
        }
        parameters {
          real<lower=0> rate;
          array[2] vector<lower=-1, upper=3>[2] grid;
          real<upper=1> top;
          simplex[3] shares;
          sum_to_zero_vector[3] effects;
          unit_vector[2] direction;
          tuple(real<lower=0>, complex) pair;
          real half;
        }
        transformed parameters {
          real whole = 2 * half;
          jacobian += log(2);
        }
        model {
          rate ~ gamma(3, 1);
          for (i in 1:2) for (j in 1:2) grid[i, j] ~ normal(i + 0.25 * j - 1, 0.2);
          1 - top ~ lognormal(0, 0.5);
          shares ~ dirichlet([2, 3, 5]');
          effects[1:2] ~ normal(0, 1);
          target += -log(2 * pi());
          pair.1 ~ lognormal(0, 0.5);
          [get_real(pair.2), get_imag(pair.2)] ~ normal([1, 2], 1);
          whole ~ normal(0, 1);
          if (fault == 1 || (fault == 2 && rate > 3)) reject("the rate will not do");
          if (fault == 3) target += given.2[fault];
        }
        generated quantities {
          real next = normal_rng(whole, 1);
          real same_noise = noise;
        }
        """;

    public const string Data = """{"fault": 0, "given": {"1": 1, "2": [1, 2]}}""";

    // The first build is two at once, of copies in different folders.
    static readonly Lazy<(ModelSource[], string[])> FirstBuild = new(() =>
    {
        var log = new ConcurrentQueue<string>();
        var builds = Enumerable.Range(0, 2).Select(_ => Task.Factory.StartNew(() => ReadInNewFolder(log.Enqueue),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        return (Task.WhenAll(builds).GetAwaiter().GetResult(), [.. log]);
    });

    /// <summary>Puts the program in the cache, where the tool finds it. Returns two readings of it, and their log.</summary>
    public static (ModelSource[] Sources, string[] Log) Build()
    {
        StanSandbox.NeedCmdStan();
        return FirstBuild.Value;
    }

    static ModelSource ReadInNewFolder(Action<string> log)
    {
        var folder = Directory.CreateTempSubdirectory("actormcmc compiled ");
        try
        {
            var (program, data) = (Path.Combine(folder.FullName, Name), Path.Combine(folder.FullName, "data.json"));
            File.WriteAllText(program, Source);
            File.WriteAllText(data, Data);
            return ModelSource.Read(program, data, stan: new(StanOptions.Auto, log));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
