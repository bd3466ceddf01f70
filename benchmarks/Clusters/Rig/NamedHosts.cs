namespace ActorMcmc.Rig;

/// <summary>
/// Machines as an operator has them: each with its own IPv4 and IPv6 addresses, host name, /etc/hosts and home folder. It needs
/// root.
/// </summary>
sealed class NamedHosts : IDisposable
{
    // Its arguments are the machine's name, its hosts file, and a command.
    const string OnMachine = """hostname "$0" && mount --bind "$1" /etc/hosts && shift && exec "$@" """;

    readonly string root = Directory.CreateTempSubdirectory("actormcmc-hosts-").FullName;
    readonly PrivateNetwork network;
    readonly string[] names;

    /// <param name="names">The second machine knows its own name as a loopback address, as Debian sets it up.</param>
    public NamedHosts(params string[] names)
    {
        this.names = names;
        network = new(names.Length);
        for (var own = 0; own < names.Length; own++)
        {
            Directory.CreateDirectory(HomeOf(names[own]));
            var lines = names.Select((name, host) => host == own && own == 1
                ? $"127.0.1.1 {name}"
                : $"{PrivateNetwork.Ipv6Of(host)} {name}\n{PrivateNetwork.Ipv4Of(host)} {name}");
            File.WriteAllLines(HostsFileOf(names[own]), lines.Prepend("127.0.0.1 localhost"));
        }
    }

    /// <summary>The folder that holds every home, each under its machine's name.</summary>
    public string Homes => root;

    public string HomeOf(string name) => Path.Combine(root, name);

    /// <summary>The words before a command that is to run on a machine.</summary>
    public string[] On(string name) =>
    [
        .. network.Inside(Array.IndexOf(names, name)),
        "unshare", "--uts", "--mount", "sh", "-c", OnMachine, name, HostsFileOf(name),
    ];

    public void Dispose()
    {
        network.Dispose();
        Directory.Delete(root, recursive: true);
    }

    string HostsFileOf(string name) => Path.Combine(root, name + ".hosts");
}
