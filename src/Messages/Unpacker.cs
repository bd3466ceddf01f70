using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using System.Text.Json;
using MessagePack;

namespace ActorMcmc.Messages;

/// <summary>Reads what a <see cref="Packer"/> wrote. No count is believed beyond the bytes that are there.</summary>
sealed class Unpacker
{
    ReadOnlyMemory<byte> rest;

    Unpacker(byte[] bytes) => rest = bytes;

    public int Remaining => rest.Length;

    /// <exception cref="SerializationException">The bytes are not wholly such a value.</exception>
    public static T Read<T>(byte[] bytes, Func<Unpacker, T> read)
    {
        try
        {
            var unpacker = new Unpacker(bytes);
            var value = read(unpacker);
            return unpacker.Remaining == 0 ? value : throw Damaged("it has bytes past its end");
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged(error.Message.TrimEnd('.'));
        }

        static bool IsDamage(Exception error) => error is MessagePackSerializationException
            or EndOfStreamException or OverflowException or ArgumentException or JsonException or InputException;
    }

    public static SerializationException Damaged(string cause) => new($"A message is damaged: {cause}.");

    public long Long() => Next(static (ref reader) => reader.ReadInt64());

    public int Count()
    {
        var count = Long();
        return count is >= 0 and <= int.MaxValue ? (int)count : throw Damaged("a count is out of range");
    }

    public double Double() => Next(static (ref reader) => reader.ReadDouble());

    public bool Bool() => Next(static (ref reader) => reader.ReadBoolean());

    public string Text() => Next(static (ref reader) => reader.ReadString()) ?? throw Damaged("a text is missing");

    public byte[] Bytes() => Span().ToArray();

    public ReadOnlySpan<double> NumberSpan()
    {
        var bytes = Span();
        if (bytes.Length % sizeof(double) != 0)
            throw Damaged("a number is cut short");
        return MemoryMarshal.Cast<byte, double>(bytes);
    }

    public double[] Numbers() => NumberSpan().ToArray();

    public T? Maybe<T>(Func<Unpacker, T> read) where T : class => Bool() ? read(this) : null;

    public T[] List<T>(Func<Unpacker, T> read)
    {
        var count = Count();
        if (count > Remaining)
            throw Damaged("a list is cut short");
        return [.. Enumerable.Range(0, count).Select(_ => read(this))];
    }

    ReadOnlySpan<byte> Span()
    {
        var bytes = Next(static (ref reader) => reader.ReadBytes()) ?? throw Damaged("bytes are missing");
        return bytes.FirstSpan;
    }

    T Next<T>(Reading<T> read)
    {
        var reader = new MessagePackReader(rest);
        var value = read(ref reader);
        rest = rest[(int)reader.Consumed..];
        return value;
    }

    delegate T Reading<T>(ref MessagePackReader reader);
}
