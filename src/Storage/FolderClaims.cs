namespace ActorMcmc.Storage;

/// <summary>The claims on a run's or a comparison's folder. It has at most one writer, and readers on that machine.</summary>
/// <remarks>
/// Whoever finds another machine's writer watches its claim, and is refused once that is renewed, or goes on once it has lapsed.
/// A writer also waits for other machines' readers. Readers do not wait for each other.
/// </remarks>
sealed class FolderClaims : Claims
{
    const string Prefix = "run.claim.", Writer = "writer";

    // A claim that is not renewed has lapsed by then, unless its file's time is wrong.
    static readonly TimeSpan WriterPatience = StoreClaim.Term + 2 * MaxClockError;

    readonly Dictionary<string, DateTime> firstSeen = [];
    readonly string folder;
    readonly bool hasLock;

    FolderClaims(string folder, string? role, bool hasLock) : base(folder, Prefix, role)
    {
        this.folder = folder;
        this.hasLock = hasLock;
    }

    /// <summary>
    /// For a reader that has taken its claim: whether another machine may be using the log's shared memory. It cannot be while
    /// this machine has the writer.
    /// </summary>
    public bool IsReadElsewhere =>
        Others.Exists(IsElsewhere) && !Others.Exists(other => IsWriter(other) && other.IsLocked);

    protected override string Subject => $"the folder {folder}";

    public static FolderClaims ForReader(string folder) => new(folder, role: null, hasLock: false);

    /// <param name="folder">The run's or the comparison's.</param>
    /// <param name="hasLock">Whether the folder's lock keeps this machine's other writers out. If not, the claims must.</param>
    public static FolderClaims ForWriter(string folder, bool hasLock) => new(folder, Writer, hasLock);

    protected override bool IsInTheWay(ClaimFile other) => Self.Role == Writer
        ? IsElsewhere(other) || IsWriter(other)
        : IsElsewhere(other) && IsWriter(other);

    // This machine's last writer has let go of the lock, so there is no need to wait for its claim to lapse.
    protected override bool IsDead(ClaimFile other, DateTime now) =>
        (hasLock && IsWriter(other) && !IsElsewhere(other) && !other.IsLocked) || other.HasLapsed(now);

    // A writer that was only suspended will renew its claim, and a mere look at its run should not take that away.
    protected override bool MayRemove(ClaimFile dead) => Self.Role == Writer || !IsWriter(dead);

    protected override InputException? Refusal(ClaimFile rival, TimeSpan waited)
    {
        var machine = rival.Claimant.Machine;
        if (IsWriter(rival) && ShowsLife(rival))
        {
            return FolderLock.Refusal($"Another process is advancing the run in {folder}, on the machine {machine}. "
                + "Until it stops, the run can be read only there.");
        }
        return waited > (IsWriter(rival) ? WriterPatience : ClientPatience)
            ? new($"The machine {machine} has the folder {folder} open. If that machine is down, delete {rival.Path}.")
            : null;
    }

    static bool IsWriter(ClaimFile file) => file.Claimant.Role == Writer;

    bool IsElsewhere(ClaimFile file) => !file.Claimant.SharesMemoryWith(Self);

    bool ShowsLife(ClaimFile rival)
    {
        if (rival.Renewed is not { } renewed)
            return rival.IsLocked;
        firstSeen.TryAdd(rival.Path, renewed);
        return renewed != firstSeen[rival.Path];
    }
}
