using System.Security.Cryptography;

namespace ActorMcmc.Models.Tests;

/// <summary>Our SHA-256 against the framework's, whose values stored runs hold.</summary>
public sealed class ManagedSha256Tests
{
    // Several blocks, so that the padding falls at every place in one.
    static readonly byte[] Bytes = RandomBytes(300);

    [Fact]
    public void It_agrees_at_every_length()
    {
        for (var length = 0; length <= Bytes.Length; length++)
            Assert.Equal(SHA256.HashData(Bytes.AsSpan(..length)), ManagedSha256.HashData(Bytes.AsSpan(..length)));
    }

    [Fact]
    public void It_agrees_wherever_the_bytes_are_cut()
    {
        for (var cut = 0; cut <= Bytes.Length; cut++)
        {
            using var hash = new ManagedSha256();
            hash.Append(Bytes.AsSpan(..cut));
            hash.Append(Bytes.AsSpan(cut..));
            Assert.Equal(SHA256.HashData(Bytes), hash.Finish());
        }
    }

    [Fact]
    public void It_agrees_on_one_long_stream_after_another()
    {
        var bytes = RandomBytes(1_000_000);
        using var hash = new ManagedSha256();

        Assert.Equal(SHA256.HashData(bytes), hash.ComputeHash(new MemoryStream(bytes)));
        Assert.Equal(SHA256.HashData(Bytes), hash.ComputeHash(new MemoryStream(Bytes)));
    }

    static byte[] RandomBytes(int count)
    {
        var bytes = new byte[count];
        new Random(1).NextBytes(bytes);
        return bytes;
    }
}
