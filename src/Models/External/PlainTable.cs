using System.Buffers;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>
/// The columns that a program asks for, as the CSV that any language reads: however the data was saved, it gets the same bytes.
/// </summary>
static class PlainTable
{
    public static BundledFile Of(Data data, string[] names, bool allowMissing)
    {
        var columns = Array.ConvertAll(names, name => allowMissing ? data.VectorWithMissing(name) : data.Vector(name));
        if (Array.FindIndex(columns, column => column.Length != columns[0].Length) is >= 0 and var other)
        {
            throw new InputException(Invariant($"The columns differ in length: '{names[0]}' has {columns[0].Length:N0} values, ")
                + Invariant($"and '{names[other]}' {columns[other].Length:N0}."));
        }

        var text = new ArrayBufferWriter<byte>();
        var header = names.Select(name => name.AsSpan().ContainsAny(",\"\r\n") ? $"\"{name.Replace("\"", "\"\"")}\"" : name);
        text.Write(Encoding.UTF8.GetBytes(string.Join(',', header) + "\n"));
        for (var row = 0; row < columns[0].Length; row++)
        {
            for (var i = 0; i < columns.Length; i++)
            {
                Numeral.Write(columns[i][row], text);
                text.Write(i == columns.Length - 1 ? "\n"u8 : ","u8);
            }
            if (text.WrittenCount > SizeLimits.BundleBytes)
                throw SizeLimits.TooLarge("The data as plain CSV", text.WrittenCount, SizeLimits.BundleBytes);
        }
        return new("actormcmc-data.csv", text.WrittenSpan.ToArray());
    }
}
