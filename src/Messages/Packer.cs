using System.Buffers;
using System.Runtime.InteropServices;
using MessagePack;

namespace ActorMcmc.Messages;

/// <summary>Writes fields one after another as MessagePack values. <see cref="Unpacker"/> reads them.</summary>
sealed class Packer
{
    readonly ArrayBufferWriter<byte> buffer = new();

    public byte[] ToArray() => buffer.WrittenSpan.ToArray();

    public Packer Add(long value) => Write(value, static (ref writer, value) => writer.Write(value));

    public Packer Add(double value) => Write(value, static (ref writer, value) => writer.Write(value));

    public Packer Add(bool value) => Write(value, static (ref writer, value) => writer.Write(value));

    public Packer Add(string value) => Write(value, static (ref writer, value) => writer.Write(value));

    public Packer Add(ReadOnlySpan<byte> value) => Write(value, static (ref writer, value) => writer.Write(value));

    /// <summary>Numbers keep their bits, NaN's included.</summary>
    public Packer Add(ReadOnlySpan<double> values) => Add(MemoryMarshal.AsBytes(values));

    public Packer Maybe<T>(T? value, Func<Packer, T, Packer> add) where T : class =>
        value is null ? Add(false) : add(Add(true), value);

    public Packer List<T>(IReadOnlyCollection<T> values, Func<Packer, T, Packer> add) => values.Aggregate(Add(values.Count), add);

    Packer Write<T>(T value, Writing<T> write) where T : allows ref struct
    {
        var writer = new MessagePackWriter(buffer);
        write(ref writer, value);
        writer.Flush();
        return this;
    }

    delegate void Writing<T>(ref MessagePackWriter writer, T value) where T : allows ref struct;
}
