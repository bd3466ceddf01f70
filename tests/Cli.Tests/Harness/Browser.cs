using System.Collections.Concurrent;
using PuppeteerSharp;

namespace ActorMcmc.Cli.Tests;

/// <summary>One tab of headless Chromium, which notes every complaint and every request.</summary>
sealed class Browser(IBrowser browser, IPage page) : IAsyncDisposable
{
    readonly ConcurrentQueue<string> complaints = [], requests = [];

    public IPage Page => page;

    public static async Task<Browser> Open(string address)
    {
        var patience = (int)Child.Patience.TotalMilliseconds;
        var folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator);
        var program = folders.Select(folder => Path.Combine(folder, "chromium")).First(File.Exists);
        var browser = await Puppeteer.LaunchAsync(new()
        {
            ExecutablePath = program,
            Timeout = patience,
            DefaultViewport = new() { Width = 1130, Height = 900 },
            Args =
            [
                "--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update",
                "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            ],
        });
        var tab = new Browser(browser, await browser.NewPageAsync());
        tab.Page.DefaultTimeout = tab.Page.DefaultNavigationTimeout = patience;
        tab.Page.Console += (_, e) => tab.complaints.Enqueue(e.Message.Text);
        tab.Page.PageError += (_, e) => tab.complaints.Enqueue(e.Message);
        tab.Page.Request += (_, e) => tab.requests.Enqueue(e.Request.Url);
        await tab.Page.GoToAsync(address);
        return tab;
    }

    public Task<string[]> Texts(string selector)
    {
        const string script = "selector => [...document.querySelectorAll(selector)].map(e => e.textContent)";
        return page.EvaluateFunctionAsync<string[]>(script, selector);
    }

    public async Task Shows(string text)
    {
        using var patience = new CancellationTokenSource(Child.Patience);
        while (!(await Texts("main"))[0].Contains(text))
            await Task.Delay(200, patience.Token);
    }

    /// <summary>
    /// The console is empty, nothing was asked of any other place, and nothing sticks out, is cut off or is drawn nowhere.
    /// </summary>
    public async Task AssertClean(string address)
    {
        // For a look at what the tests saw.
        if (Environment.GetEnvironmentVariable("ACTORMCMC_SCREENSHOTS") is { } folder)
        {
            var name = $"{TestContext.Current.TestMethod.MethodName}-{Guid.NewGuid():N}.png";
            await page.ScreenshotAsync(Path.Combine(folder, name), new() { FullPage = true });
        }
        Assert.Empty(complaints);
        Assert.Contains(address, requests);
        var fetched = requests.Where(url => !url.StartsWith("data:", StringComparison.Ordinal));
        Assert.All(fetched, url => Assert.StartsWith(address, url, StringComparison.Ordinal));
        Assert.False(await page.EvaluateExpressionAsync<bool>("document.documentElement.scrollWidth > innerWidth"));
        Assert.Empty(await page.EvaluateExpressionAsync<string[]>("""
            [...document.querySelectorAll('svg text')].filter(text => {
              const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
              return inner.left < outer.left - 1 || inner.right > outer.right + 1;
            }).map(text => text.textContent)
            """));
        var plots = await page.EvaluateExpressionAsync<string>(
            "[...document.querySelectorAll('svg')].map(e => e.innerHTML.replace(/data:[^\"]*/g, '')).join()");
        Assert.DoesNotMatch("NaN|Infinity", plots);
    }

    public async Task<int> Complaints()
    {
        await page.EvaluateExpressionAsync("0");
        return complaints.Count;
    }

    public ValueTask DisposeAsync() => browser.DisposeAsync();
}
