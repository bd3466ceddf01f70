namespace ActorMcmc.Cli.Tests;

/// <summary>The tool on a Linux without OpenSSL, where the framework's first use of it would end the process.</summary>
[Trait("Category", "Full")]
public sealed class NoOpenSslTests : Sandbox
{
    static readonly string[] Versions = ["", ".1.1", ".3", ".4"];

    readonly string[] withoutOpenSsl;

    // The loader gives up on a library at the first file of its name, so empty ones hide the system's.
    public NoOpenSslTests()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux leaves cryptography to OpenSSL.");
        foreach (var version in Versions)
        {
            File.WriteAllText(At($"libssl.so{version}"), "");
            File.WriteAllText(At($"libcrypto.so{version}"), "");
        }
        withoutOpenSsl = [$"LD_LIBRARY_PATH={Folder}", $"ACTORMCMC_CACHE={At("empty-cache")}"];
    }

    [Fact]
    public void A_model_is_compiled_and_its_run_is_resumed_and_read()
    {
        // The compiler names an array's constants by their hash.
        File.AppendAllText(At("troubled.cs"), "static class Table { public static double[] Values = { 1, 2, 3, 4 }; }");

        Run($"{Troubled} --iterations 200 --out run", withoutOpenSsl);
        Run("resume run --iterations 400", withoutOpenSsl);
        Run("export run --format netcdf --to draws.nc", withoutOpenSsl);
        Run("report run --to run.html", withoutOpenSsl);

        Assert.Equal(Run($"{Troubled} --iterations 400 --json").Hash, Run("summary run --json", withoutOpenSsl).Hash);
    }

    [Fact]
    public void Samplers_are_compared_on_a_built_in_model() =>
        Run("compare mixture --sampler imtm --tries 4 --chains 2 --iterations 20 --replicates 2 --out grid", withoutOpenSsl);

    // This also shows that the library is hidden from the other tests.
    [Fact]
    public void A_cluster_says_what_it_lacks()
    {
        Run("cluster init lab --seeds 127.0.0.1:7701");

        Assert.Contains("needs OpenSSL", Refusal("cluster init other --seeds 127.0.0.1:7701", withoutOpenSsl));
        Assert.Contains("needs OpenSSL", Refusal("cluster renew lab", withoutOpenSsl));
        Assert.Contains("needs OpenSSL", Refusal("node --cluster lab --port 0", withoutOpenSsl));
    }
}
