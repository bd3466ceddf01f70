using System.Security.Cryptography;

namespace ActorMcmc.Models;

/// <summary>The stored form of a <see cref="ModelSource"/>. Runs keep it, so every version must stay readable.</summary>
static class BundleFormat
{
    // A model without set designs is still written in the first format, so that its hash stays what stored runs have.
    const int FirstVersion = 1, VersionWithSetDesigns = 2;

    // Bytes beyond the files' own, so that the buffer of a large bundle is seldom doubled for its last few.
    const int RoomForNames = 4096;

    static ReadOnlySpan<byte> Magic => "AMCM"u8;

    public static byte[] Write(ModelSource source)
    {
        var stream = new MemoryStream(source.Files.Append(source.Data).Sum(file => file?.Bytes.Length ?? 0) + RoomForNames);
        Write(source, stream);
        return stream.ToArray();
    }

    public static string Hash(ModelSource source)
    {
        using var sha = new ManagedSha256();
        using (var stream = new CryptoStream(Stream.Null, sha, CryptoStreamMode.Write))
            Write(source, stream);
        return Convert.ToHexStringLower(sha.Hash!);
    }

    public static ModelSource Read(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        try
        {
            Require(reader.ReadBytes(Magic.Length).AsSpan().SequenceEqual(Magic));
            var version = reader.ReadInt32();
            if (version is not (FirstVersion or VersionWithSetDesigns))
                throw OtherFormat(version);
            var source = new ModelSource
            {
                Kind = (ModelKind)reader.ReadByte(),
                Name = reader.ReadString(),
                ClassName = reader.ReadBoolean() ? reader.ReadString() : null,
                Files = ReadFiles(reader),
                Data = ReadFile(reader),
                Strategy = ReadFile(reader),
                Sets = Items(reader).ToDictionary(_ => reader.ReadString(), _ => reader.ReadDouble()),
                SetDesigns = version == FirstVersion ? [] : ReadFiles(reader),
            };
            Require(Enum.IsDefined(source.Kind) && source.Kind == ModelKind.BuiltIn == (source.Files.Count == 0));
            Require(reader.BaseStream.Position == bytes.Length);
            return source;
        }
        catch (Exception error) when (error is IOException or InvalidDataException or FormatException or ArgumentException)
        {
            throw new InputException("The stored model is damaged.", error);
        }
    }

    /// <summary>Files alone, for a cache.</summary>
    public static byte[] Pack(IReadOnlyList<BundledFile> files)
    {
        var stream = new MemoryStream();
        using (var writer = new BinaryWriter(stream))
            WriteFiles(writer, files);
        return stream.ToArray();
    }

    public static BundledFile[] Unpack(byte[] packed)
    {
        using var reader = new BinaryReader(new MemoryStream(packed));
        return ReadFiles(reader);
    }

    static void Write(ModelSource source, Stream stream)
    {
        using var writer = new BinaryWriter(stream, System.Text.Encoding.UTF8, leaveOpen: true);
        writer.Write(Magic);
        writer.Write(source.SetDesigns.Count == 0 ? FirstVersion : VersionWithSetDesigns);
        writer.Write((byte)source.Kind);
        writer.Write(source.Name);
        writer.Write(source.ClassName is not null);
        if (source.ClassName is not null)
            writer.Write(source.ClassName);
        WriteFiles(writer, source.Files);
        WriteFile(writer, source.Data);
        WriteFile(writer, source.Strategy);
        writer.Write(source.Sets.Count);
        foreach (var (name, value) in source.Sets.OrderBy(set => set.Key, StringComparer.Ordinal))
        {
            writer.Write(name);
            writer.Write(value);
        }
        if (source.SetDesigns.Count > 0)
            WriteFiles(writer, source.SetDesigns);
    }

    static void WriteFiles(BinaryWriter writer, IReadOnlyList<BundledFile> files)
    {
        writer.Write(files.Count);
        foreach (var file in files)
            WriteFile(writer, file);
    }

    static void WriteFile(BinaryWriter writer, BundledFile? file)
    {
        writer.Write(file is not null);
        if (file is null)
            return;
        writer.Write(file.Name);
        writer.Write(file.Executable);
        writer.Write(file.Bytes.Length);
        writer.Write(file.Bytes);
    }

    static BundledFile[] ReadFiles(BinaryReader reader) =>
        [.. Items(reader).Select(_ => ReadFile(reader) ?? throw new InvalidDataException())];

    static BundledFile? ReadFile(BinaryReader reader)
    {
        if (!reader.ReadBoolean())
            return null;
        var name = reader.ReadString();
        var executable = reader.ReadBoolean();
        Require(BundledFile.StaysInside(name));
        return new(name, reader.ReadBytes(Length(reader)), executable);
    }

    static IEnumerable<int> Items(BinaryReader reader)
    {
        var count = Length(reader);
        Require(count <= SizeLimits.BundleFiles);
        return Enumerable.Range(0, count);
    }

    static int Length(BinaryReader reader)
    {
        var length = reader.ReadInt32();
        Require(length >= 0 && length <= reader.BaseStream.Length - reader.BaseStream.Position);
        return length;
    }

    static InputException OtherFormat(int version) => new(Invariant(
        $"The stored model has format {version}, and this version of ActorMcmc reads formats up to {VersionWithSetDesigns}."));

    static void Require(bool condition)
    {
        if (!condition)
            throw new InvalidDataException();
    }
}
