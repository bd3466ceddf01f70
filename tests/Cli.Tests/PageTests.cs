using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

/// <summary>The report and the live page, in Chromium.</summary>
[Trait("Category", "Full")]
public sealed class PageTests : Sandbox
{
    const string Mixing = "Traces, ranks and autocorrelation";

    string Address => new Uri(At("run.html")).AbsoluteUri;

    [Fact]
    public async Task The_report_gives_the_verdict_first_and_last_the_command_that_repeats_the_run()
    {
        Run("run wsn --sampler imtm --recycling shared --seed 4 --iterations 300 --threads 1 --out run");
        Run("resume run --iterations 700");
        await using var browser = await Report();

        Assert.StartsWith("All checks passed", Assert.Single(await browser.Texts("header + .verdict.good")));
        Assert.Equal(["Summary", "Marginals", "Pairs", Mixing, "Weights", "Settings"], await browser.Texts("h2"));
        Assert.Equal(Peek("run").Parameters.SelectMany(SummaryTable.Cells), await browser.Texts("td"));
        Shell(Assert.Single(await browser.Texts("pre")));
        Assert.Equal(Peek("run").DrawsSha256, Peek("again").DrawsSha256);

        await browser.Page.SetViewportAsync(new() { Width = 390, Height = 800 });
        await browser.AssertClean(Address);
    }

    [Fact]
    public async Task Hostile_names_are_shown_as_they_are()
    {
        var names = HostileNameTests.Names;
        Sample("run", Normals(names), new() { Seed = 1, Sampler = "mh", Proposal = "walk:sd=0.01", Iterations = 100 });
        await using var browser = await Report();

        Assert.Equal(names, await browser.Texts("td.label"));
        Assert.Equal(names, (await browser.Texts("figcaption"))[..names.Length]);
        var warnings = await browser.Texts(".verdict.doubtful li");
        var unconverged = Assert.Single(warnings, warning => warning.Contains("The chains have not converged to one answer"));
        Assert.Contains(names, name => unconverged.Contains($" for {name}, "));
        Assert.Empty(await browser.Texts("script, img"));

        // The check on the console can fail: the page's own policy complains of this.
        const string fetchImage = "new Promise(done => Object.assign(new Image(), { src: 'run.png', onerror: done }))";
        await browser.Page.EvaluateExpressionAsync($"{fetchImage}.then(() => 0)");
        Assert.True(await browser.Complaints() > 0);
    }

    [Theory]
    [InlineData(100, 8)]
    [InlineData(2, 10_000)]
    public async Task A_large_run_has_a_report_of_bounded_size(int parameters, int chains)
    {
        var model = Normals([.. Enumerable.Range(1, parameters).Select(i => $"x[{i}]")]);
        var options = new SamplerOptions { Seed = 1, Sampler = "mh", Proposal = "walk:sd=0.5", Chains = chains, Warmup = 0 };
        Sample("run", model, options with { Iterations = 2_000_000 / chains / parameters });
        await using var browser = await Report();

        Assert.Equal(parameters, (await browser.Texts("td.label")).Length);
        Assert.Contains(Mixing, await browser.Texts("h2"));
        Assert.InRange(new FileInfo(At("run.html")).Length, 0, 5_000_000);
    }

    [Fact]
    public async Task A_state_space_model_has_its_path_drawn_in_a_band()
    {
        var options = new SamplerOptions { Seed = 1, Sampler = "pmmh", Proposal = "auto", WarmupEvaluations = 3000 };
        Sample("run", Model.FromFile("nile"), options with { Chains = 2, Iterations = 100 });
        await using var browser = await Report();

        Assert.Contains("Smoothed paths", await browser.Texts("h2"));
        Assert.Single(await browser.Texts(".path polygon"));
        Assert.Equal(100, (await browser.Texts("details td.label")).Length);
    }

    [Fact]
    public async Task The_live_page_follows_a_run_from_its_warm_up_to_its_end()
    {
        var run = Start("run troubled.cs --seed 1 --iterations 20000 --threads 1 --out run", "TROUBLE=slow");
        run.Until(() => Peek("run") is not null);
        var watch = Start("watch run");
        var address = AddressOf(watch);
        await using var browser = await Browser.Open(address);
        Assert.StartsWith("http://127.0.0.1:", address);
        await browser.Shows("Warming up");

        run.Signal(Child.Terminate).Ends(Exit.Interrupted);
        await browser.Shows("The run stopped");
        Run("resume run --iterations 100");
        run = Start("resume run --iterations 20000 --threads 1", "TROUBLE=slow");
        await browser.Shows(" of 20,000 iterations");
        Assert.Single(await browser.Texts("progress[value]"));

        run.Stop();
        Run("resume run");
        await browser.Shows("All checks passed, with");
        await browser.AssertClean(address);
        watch.Signal(Child.Interrupt).Ends(Exit.Interrupted);
        await browser.Shows("This page is out of date");
    }

    [Fact]
    public async Task The_live_page_of_a_cluster_run_shows_each_node()
    {
        var ports = new[] { LivePage.FreePort(), LivePage.FreePort() };
        Run($"cluster init cluster --seeds 127.0.0.1:{ports[0]},127.0.0.1:{ports[1]}");
        foreach (var port in ports)
            Start($"node --cluster cluster --host 127.0.0.1 --port {port} --threads 1", "TROUBLE=slow");
        Start($"{Troubled} --iterations 1e6 --cluster cluster --out run").Until(() => Peek("run")?.Iterations > 0);
        var address = AddressOf(Start("watch run"));
        await using var browser = await Browser.Open(address);

        foreach (var port in ports)
            await browser.Shows($"127.0.0.1:{port}up");
        Assert.Equal(["node", "state", "threads", "evaluations", "a second", "recoveries"], (await browser.Texts("th"))[..6]);
        await browser.AssertClean(address);
    }

    static string AddressOf(Child watch) => watch.Until(() => watch.Output.EndsWith('\n')).Output.Trim();

    async Task<Browser> Report()
    {
        Run("report run --to run.html");
        var browser = await Browser.Open(Address);
        try
        {
            await browser.AssertClean(Address);
            return browser;
        }
        catch
        {
            await browser.DisposeAsync();
            throw;
        }
    }
}
