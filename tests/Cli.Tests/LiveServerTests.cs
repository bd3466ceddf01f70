using System.Net;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

public sealed class LiveServerTests : Sandbox
{
    [Fact]
    public async Task It_only_reads_and_serves_the_page_alone_under_its_own_name()
    {
        Sample("run", Normals("a"), new() { Sampler = "mh", Proposal = "walk:sd=2", Iterations = 10 });
        var before = Contents();
        using var page = new LivePage(At("run"), port: 0);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.BaseAddress = new(page.Address);
        client.Timeout = Child.Patience;
        _ = page.Serve(Cancellation);

        Assert.Contains("<h2>Summary</h2>", await client.GetStringAsync("", Cancellation));
        Assert.Equal(HttpStatusCode.NotFound, (await client.GetAsync("run.db", Cancellation)).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await client.PostAsync("", new StringContent(""), Cancellation)).StatusCode);
        using var misnamed = new HttpRequestMessage { Headers = { Host = $"elsewhere.invalid:{client.BaseAddress.Port}" } };
        Assert.False((await client.SendAsync(misnamed, Cancellation)).IsSuccessStatusCode);
        Assert.Contains("cannot be used", Refusal($"watch run --port {client.BaseAddress.Port}"));
        Assert.Equal(before, Contents());
    }
}
