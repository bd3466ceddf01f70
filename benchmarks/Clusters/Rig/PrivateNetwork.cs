namespace ActorMcmc.Rig;

/// <summary>
/// A network namespace for each node, joined by a bridge in one more, where clients run. Nothing leads outside. It needs root.
/// </summary>
sealed class PrivateNetwork : IDisposable
{
    readonly string prefix;
    readonly List<string> made = [];

    /// <param name="nodes">How many.</param>
    /// <param name="name">A lasting name, under which it replaces what a killed process left.</param>
    public PrivateNetwork(int nodes, string? name = null)
    {
        prefix = "actormcmc-" + (name ?? Guid.NewGuid().ToString("N")[..8]);
        Addresses = [.. Enumerable.Range(0, nodes).Select(node => $"192.0.2.{node + 10}:7701")];
        Add(null);
        Ip(null, "link add hub type bridge", "address add 192.0.2.1/24 dev hub", "link set hub up");
        for (var node = 0; node < nodes; node++)
        {
            Add(node);
            Ip(null, $"link add wire{node} type veth peer name eth0 netns {NameOf(node)}", $"link set wire{node} master hub up");
            Ip(node, $"address add 192.0.2.{node + 10}/24 dev eth0", "link set eth0 up");
        }
    }

    public string[] Addresses { get; }

    public string[] Inside(int? node) => ["ip", "netns", "exec", NameOf(node)];

    /// <summary>A node that is taken off the bridge keeps its link, and its packets vanish.</summary>
    public void Connect(int node, bool connected) => Ip(null, $"link set wire{node} {(connected ? "master hub" : "nomaster")}");

    public void Dispose() => made.ForEach(name => Child.Do("ip", "netns", "delete", name));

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
