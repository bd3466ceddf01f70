using System.Runtime.Versioning;
using System.Text.RegularExpressions;

namespace ActorMcmc.Cluster.Tests;

/// <summary>The manual's recipe, word for word, on machines of its own names.</summary>
[Trait("Category", "Full"), UnsupportedOSPlatform("windows")]
public sealed class RecipeTests : IDisposable
{
    // The machines have no SSH, and their homes lie side by side. This stands for "scp -r FOLDER HOST:".
    const string Scp = """
        #!/bin/sh
        exec cp "$1" "$2" "../${3%:}"
        """;

    readonly NamedHosts hosts = new("a", "b", "c", "db");
    readonly List<Child> children = [];

    public void Dispose()
    {
        children.ForEach(child => child.Dispose());
        hosts.Dispose();
    }

    [Fact]
    public void Three_hosts_with_IPv6_and_a_database_on_a_fourth_give_the_local_hash()
    {
        using var database = new LocalPostgres(machine: hosts.On("db"));
        database.Execute("CREATE DATABASE mcmc");
        database.Execute("ALTER USER mcmc PASSWORD 'PASSWORD'");
        File.WriteAllText(Path.Combine(hosts.Homes, "scp"), Scp);
        File.SetUnixFileMode(Path.Combine(hosts.Homes, "scp"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        var manual = File.ReadAllText(Path.Combine(Repository.Root, "docs", "clusters.md"));
        var lines = Regex.Matches(manual, @"(?m)^(?<host>\w+)\$ (?<command>.*?)(?<background> &)?$");

        foreach (Match line in lines)
        {
            var child = Type(line.Groups["host"].Value, line.Groups["command"].Value);
            if (line.Groups["background"].Success)
                Wait.Until("the node has joined", () => child.Errors.Contains("Joined the cluster"), () => child.Errors);
            else
                child.Expect(0);
        }

        foreach (var host in (string[])["a", "b", "c"])
        {
            var nodes = Type(host, "actormcmc cluster status lab --json").Json().GetProperty("nodes").EnumerateArray();
            var addresses = nodes.Select(node => node.GetProperty("address").GetString());
            Assert.Equal(["192.0.2.12:7701", "a:7701", "b:7701"], addresses.Order());
        }
        var there = Type("c", "actormcmc summary runs/wsn --json").Hash();
        Assert.Equal(Type("db", "actormcmc run wsn --seed 1 --json").Hash(), there);
    }

    Child Type(string host, string command)
    {
        children.Add(new([.. hosts.On(host), "sh", "-c", $"exec {command}"], start =>
        {
            start.WorkingDirectory = start.Environment["TMPDIR"] = hosts.HomeOf(host);
            start.Environment["PATH"] = $"{hosts.Homes}:{AppContext.BaseDirectory}:{start.Environment["PATH"]}";
        }));
        return children[^1];
    }
}
