namespace ActorMcmc.Storage;

/// <summary>
/// The process behind a <see cref="StoreClaim"/>. All of it is in the claim's file name, which appears whole, even on a full
/// disk.
/// </summary>
/// <param name="Machine">Its host's name.</param>
/// <param name="Kernel">The same for all containers on one machine, and new at each boot.</param>
/// <param name="Role">
/// A node's host:port, or the word for a folder's writer. It is null for a client or a reader, which will soon be done.
/// </param>
sealed record Claimant(string Machine, string Kernel, string? Role)
{
    const string BootIdFile = "/proc/sys/kernel/random/boot_id";

    public bool IsOnThisHost => ThisProcess(Role) == this;

    public static Claimant ThisProcess(string? role)
    {
        var kernel = File.Exists(BootIdFile) ? File.ReadAllText(BootIdFile).Trim() : Environment.MachineName;
        return new(Environment.MachineName, kernel, role);
    }

    /// <summary>Null for a file that is not a claim.</summary>
    public static Claimant? FromFileName(string name) =>
        Array.ConvertAll(name.Split(','), Uri.UnescapeDataString) is [var machine, var kernel, var role, _]
            ? new(machine, kernel, role.Length > 0 ? role : null)
            : null;

    public bool SharesMemoryWith(Claimant other) => Kernel == other.Kernel;

    public string NewFileName()
    {
        string[] fields = [Machine, Kernel, Role ?? "", Path.GetRandomFileName()];
        return string.Join(',', fields.Select(Uri.EscapeDataString));
    }
}
