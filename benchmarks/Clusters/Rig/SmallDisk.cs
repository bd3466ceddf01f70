using static System.FormattableString;

namespace ActorMcmc.Rig;

/// <summary>A file system of our own, which may be filled. It needs root.</summary>
sealed class SmallDisk : IDisposable
{
    /// <param name="megabytes">Its size.</param>
    /// <param name="image">A file that keeps it, and is made if there is none. Without one it is in memory.</param>
    public SmallDisk(int megabytes, string? image = null)
    {
        if (image is null)
        {
            Folder = Directory.CreateTempSubdirectory("actormcmc-disk-").FullName;
            Child.Do("mount", "-t", "tmpfs", "-o", Invariant($"size={megabytes}m"), "small", Folder);
            return;
        }
        Folder = Directory.CreateDirectory(image + ".mounted").FullName;
        if (!File.Exists(image))
            Child.Do("mkfs.ext4", "-q", "-m", "0", image, Invariant($"{megabytes}m"));

        // A process that was killed leaves it mounted, and perhaps full.
        Child.Do("sh", "-c", """mountpoint -q "$1" || mount -o loop "$0" "$1" """, image, Folder);
        MakeRoom();
    }

    public string Folder { get; }

    string Filler => Path.Combine(Folder, "filler");

    /// <summary>For one in memory.</summary>
    public void Grow(int megabytes) => Child.Do("mount", "-o", Invariant($"remount,size={megabytes}m"), Folder);

    /// <summary>Reserves most of the room, and then writes until the rest is gone.</summary>
    public void Fill()
    {
        var most = Invariant($"{new DriveInfo(Folder).AvailableFreeSpace * 0.99:F0}");
        Child.Do("sh", "-c", """fallocate -l "$1" "$0"; ! cat /dev/zero >> "$0" """, Filler, most);
    }

    public void MakeRoom() => File.Delete(Filler);

    public void Dispose()
    {
        Child.Do("umount", "--lazy", Folder);
        Directory.Delete(Folder);
    }
}
