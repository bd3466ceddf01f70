namespace ActorMcmc.Models.Tests;

public sealed class UmBridgeTests : Scratch
{
    [Fact]
    public async Task A_server_gives_the_draws_of_its_twin_and_gets_the_name_and_config()
    {
        using var server = new LoopbackServer();
        var toml = Toml("config = { level = 2, solver = { kind = 'fast', steps = [1.5, 2, 3.0] } }", server);
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Model.FromFile(toml), threads: 2));
        const string Config = """config":{"level":2,"solver":{"kind":"fast","steps":[1.5,2,3.0]}}""";
        AssertSays(server.Requests.Last(), "\"name\":\"posterior\"", Config);
    }

    // On a kept connection UM-Bridge's C++ server answers tens of milliseconds late.
    [Fact]
    public void No_connection_is_kept()
    {
        using var server = new LoopbackServer();
        Evaluate(Load(Toml("", server)), [0, 1], [1, 1]);
        Assert.Equal([false], server.KeptAlive.Distinct());
    }

    [Fact, Trait("Category", "Full")]
    public async Task A_load_balancer_is_waited_for_until_its_job_starts()
    {
        using var server = new LoopbackServer { Started = Task.Delay(35_000, TestContext.Current.CancellationToken) };
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Logged(Toml("", server))));
        Assert.Contains($"Waiting for {server.Address}", Assert.Single(Log));
    }

    [Fact]
    public async Task Several_servers_are_each_kept_at_their_limit_and_never_above()
    {
        using LoopbackServer first = new(), second = new();
        using var full = new CountdownEvent(4);
        first.Instead = second.Instead = (_, number) =>
        {
            if (number <= 2)
                full.Signal();
            full.Wait(TimeSpan.FromMinutes(1));
            Thread.Sleep(5);
            return null;
        };
        var model = Load(Toml("requests = 2", first, second));
        Task<double> OnOwnThread(int a) => Task.Factory.StartNew(
            () => Evaluate(model, [a, 1], [a, 2])[1], default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var values = await Task.WhenAll(Enumerable.Range(0, 12).Select(OnOwnThread));
        Assert.Equal(Enumerable.Range(0, 12).Select(a => Simulator.LogDensity(a, 2)), values);
        Assert.Equal([2, 2], [first.Open.Max(), second.Open.Max()]);
    }

    [Theory]
    [InlineData("-inf")]
    [InlineData("-Infinity")]
    [InlineData("nan")]
    [InlineData("null")]
    public async Task An_output_that_is_not_finite_is_a_rejection(string word)
    {
        using var server = new LoopbackServer { Instead = (a, _) => a < 0 ? (200, $$"""{"output": [[{{word}}]]}""") : null };
        Assert.Equal(await Draws(Simulator.Twin(a => a < 0)), await Draws(Model.FromFile(Toml("", server))));
    }

    [Fact]
    public async Task Passing_errors_a_hang_and_a_lost_server_change_no_draw()
    {
        using LoopbackServer lost = new(), server = new();
        using var ended = new ManualResetEventSlim();
        lost.Instead = (_, number) =>
        {
            if (number == 5)
                lost.Dispose();
            return null;
        };
        bool Fails(int number) => number % 30 == 0 || (number == 20 && ended.Wait(TimeSpan.FromMinutes(1)));
        server.Instead = (_, number) => Fails(number) ? (500, "Server got itself in trouble") : null;
        Assert.Equal(await Draws(Simulator.Twin()), await Draws(Logged(Toml("timeout = 1", lost, server))));
        ended.Set();
        var log = string.Concat(Log);
        AssertSays(log, "status 500", $"{server.Address} did not answer in time", $"{lost.Address} did not answer");
    }

    [Theory]
    [InlineData(500, "500 Internal Server Error")]
    [InlineData(400, """{"error": {"type": "InvalidInput", "message": "too stiff"}}""")]
    public async Task A_lasting_error_stops_the_run_with_the_point_or_is_a_rejection_by_choice(int status, string body)
    {
        using var server = new LoopbackServer { Instead = (a, _) => a > 2.5 ? (status, body) : null };
        var error = await Assert.ThrowsAsync<RunException>(() => ShortRun(Model.FromFile(Toml("", server))));
        AssertSays(error.Message, "failed 5 times at (a = ", body);
        var rejecting = Model.FromFile(Toml("on_failure = 'reject'", server));
        Assert.Equal(await Draws(Simulator.Twin(a => a > 2.5)), await Draws(rejecting));
    }

    [Fact]
    public void A_server_that_is_away_stops_the_run_and_never_rejects_a_point()
    {
        using var server = new LoopbackServer { Instead = (_, _) => (503, "Starting up") };
        var model = Load(Toml("on_failure = 'reject'", server));
        var error = Assert.Throws<RunException>(() => Evaluate(model, [0, 1]));
        AssertSays(error.Message, "No UM-Bridge server can be reached", server.Address);
    }

    [Theory]
    [InlineData("/Info", """{"protocolVersion": 0.9, "models": ["posterior"]}""", "version 1.0")]
    [InlineData("/Info", """{"protocolVersion": 1.0, "models": ["forward"]}""", "serves these models: forward")]
    [InlineData("/Info", "<html>", "Is it a UM-Bridge server?")]
    [InlineData("/ModelInfo", """{"support": {"Evaluate": false}}""", "does not support Evaluate")]
    [InlineData("/InputSizes", """{"inputSizes": [3]}""", "sizes [3], but the model has 2 parameters")]
    [InlineData("/OutputSizes", """{"outputSizes": [20]}""", "one number, the log density")]
    public void A_server_of_the_wrong_form_is_refused(string path, string reply, string cause)
    {
        using var server = new LoopbackServer { Facts = { [path] = reply } };
        Assert.Contains(cause, Refusal(() => Evaluate(Load(Toml("", server)), [0, 1])));
    }

    [Fact]
    public async Task Neither_a_redirect_nor_a_proxy_takes_a_request_elsewhere()
    {
        using LoopbackServer server = new(), elsewhere = new();
        var command = Processes.Tool("check", Toml("", server));
        var check = await Processes.Run(Folder, command, ("http_proxy", elsewhere.Address), ("no_proxy", ""), ("NO_PROXY", ""));
        Assert.Equal(0, check.Status);
        server.RedirectsTo = elsewhere.Address + "Info";
        Assert.Contains("Redirects are not followed", Refusal(() => Evaluate(Load(Toml("", server)), [0, 1])));
        Assert.Empty(elsewhere.Requests);
    }

    string Toml(string settings, params LoopbackServer[] servers)
    {
        var addresses = string.Join(", ", servers.Select(server => $"'{server.Address}'"));
        return Write("model.toml", $"umbridge = [{addresses}]\nname = 'posterior'\n{settings}{Simulator.Parameters}");
    }
}
