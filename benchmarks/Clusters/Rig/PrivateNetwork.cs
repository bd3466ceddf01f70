namespace ActorMcmc.Rig;

/// <summary>
/// A network namespace for each node, joined by a bridge in one more, where clients run. Nothing leads outside. It needs root.
/// </summary>
sealed class PrivateNetwork : IDisposable
{
    readonly string prefix;
    readonly List<string> made = [];
    readonly List<Child> delays = [];
    string? switches;

    /// <param name="nodes">How many.</param>
    /// <param name="name">A lasting name, under which it replaces what a killed process left.</param>
    public PrivateNetwork(int nodes, string? name = null)
    {
        prefix = "actormcmc-" + (name ?? Guid.NewGuid().ToString("N")[..8]);
        Addresses = [.. Enumerable.Range(0, nodes).Select(node => $"{Ipv4Of(node)}:7701")];
        Add(null);
        Ip(null, "link add hub type bridge", "address add 192.0.2.1/24 dev hub", "link set hub up");
        for (var node = 0; node < nodes; node++)
        {
            Add(node);
            Ip(null, $"link add wire{node} type veth peer name eth0 netns {NameOf(node)}", $"link set wire{node} master hub up");
            Ip(node, $"address add {Ipv4Of(node)}/24 dev eth0", $"address add {Ipv6Of(node)}/64 dev eth0 nodad");
            Ip(node, "link set eth0 up");
        }
    }

    public string[] Addresses { get; }

    public static string Ipv4Of(int node) => $"192.0.2.{node + 10}";

    public static string Ipv6Of(int node) => $"2001:db8::{node + 10}";

    public string[] Inside(int? node) => ["ip", "netns", "exec", NameOf(node)];

    /// <summary>A node that is taken off the bridge keeps its link, and its packets vanish.</summary>
    public void Connect(int node, bool connected) => Ip(null, $"link set wire{node} {(connected ? "master hub" : "nomaster")}");

    /// <summary>Leads a node's link through Debian's wirefilter, which delays each packet in either direction.</summary>
    public void Delay(int node, int milliseconds, int jitter)
    {
        var (near, far, bridge) = ($"near{node}", $"far{node}", $"side{node}");
        Ip(null, $"tuntap add {near} mode tap", $"tuntap add {far} mode tap", $"link add {bridge} up type bridge");
        Ip(null, $"link set wire{node} master {bridge}", $"link set {near} master {bridge} up", $"link set {far} master hub up");
        switches ??= Directory.CreateTempSubdirectory("actormcmc-switches-").FullName;
        var socket = Path.Combine(switches, near);
        Start("vde_switch", "--hub", "--tap", near, "--sock", socket);
        Wait.Until("the switch is there", () => Path.Exists(Path.Combine(socket, "ctl")), () => delays[^1].Errors);
        Start("wirefilter", "-v", $"{socket}:tap://{far}", "-d", $"{milliseconds}+{jitter}");

        // Both end when their input does.
        void Start(params string[] command) =>
            delays.Add(new([.. Inside(null), .. command], start => start.RedirectStandardInput = true));
    }

    public void Dispose()
    {
        delays.ForEach(program => program.Dispose());
        made.ForEach(name => Child.Do("ip", "netns", "delete", name));
        if (switches is not null)
            Directory.Delete(switches, recursive: true);
    }

    string NameOf(int? node) => $"{prefix}-{node}";

    void Add(int? node)
    {
        if (File.Exists(Path.Combine("/run/netns", NameOf(node))))
            Child.Do("ip", "netns", "delete", NameOf(node));
        Child.Do("ip", "netns", "add", NameOf(node));
        made.Add(NameOf(node));
        Ip(node, "link set lo up");
    }

    void Ip(int? node, params string[] commands)
    {
        foreach (var command in commands)
            Child.Do(["ip", "-n", NameOf(node), .. command.Split(' ')]);
    }
}
