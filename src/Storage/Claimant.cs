namespace ActorMcmc.Storage;

/// <summary>
/// The process behind a <see cref="StoreClaim"/>. All of it is in the claim's file name, which appears whole, even on a full
/// disk.
/// </summary>
/// <param name="Machine">Its host's name.</param>
/// <param name="Kernel">The same for all containers on one machine, and new at each boot.</param>
/// <param name="Node">Its host:port; null for a client.</param>
sealed record Claimant(string Machine, string Kernel, string? Node)
{
    const string BootIdFile = "/proc/sys/kernel/random/boot_id";

    public bool IsOnThisHost => ThisProcess(Node) == this;

    public static Claimant ThisProcess(string? node)
    {
        var kernel = File.Exists(BootIdFile) ? File.ReadAllText(BootIdFile).Trim() : Environment.MachineName;
        return new(Environment.MachineName, kernel, node);
    }

    /// <summary>Null for a file that is not a claim.</summary>
    public static Claimant? FromFileName(string name) =>
        Array.ConvertAll(name.Split(','), Uri.UnescapeDataString) is [var machine, var kernel, var node, _]
            ? new(machine, kernel, node.Length > 0 ? node : null)
            : null;

    public bool SharesMemoryWith(Claimant other) => Kernel == other.Kernel;

    public string NewFileName()
    {
        string[] fields = [Machine, Kernel, Node ?? "", Path.GetRandomFileName()];
        return string.Join(',', fields.Select(Uri.EscapeDataString));
    }
}
