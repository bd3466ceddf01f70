using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using ActorMcmc.SamplingCore.Autodiff;

namespace ActorMcmc.Models;

/// <summary>
/// Reads a tape that the Python package has recorded. A line of JSON has the <c>operations</c>, each with the name of an
/// <see cref="Operation"/> and its arity, and the counts of <c>constants</c> and <c>outputs</c>. The constants follow as doubles.
/// The rest are 32-bit integers: the outputs' operands, and then for each entry the place of its operation in that list and its
/// operands. An operand is the number of a parameter or an earlier entry, or the complement of a constant's. Runs store this
/// form, so those names must stay.
/// </summary>
static class TapeFile
{
    /// <summary>The tape, whose result is the first output, and the operands of all its outputs.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public static (Tape Tape, int[] Outputs) Read(BundledFile file, int parameters)
    {
        try
        {
            int[] outputs = [];
            var tape = Tape.WrittenBy(parameters, (tape, _) =>
            {
                outputs = Array.ConvertAll(Record(file.Bytes), tape.Operand);
                return Real.FromBits(new(Tape.BitsOf(outputs[0])));
            });
            return (tape, outputs);
        }
        catch (Exception error) when (error is JsonException or UntraceableException or ArgumentException
            or IndexOutOfRangeException)
        {
            throw new InputException($"{file.Name} is not a tape of this model: {error.Message}", error);
        }
    }

    // Returns the bits of the outputs.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    static ulong[] Record(byte[] bytes)
    {
        var end = Array.IndexOf(bytes, (byte)'\n');
        var head = JsonSerializer.Deserialize<Head>(bytes.AsSpan(0, end), JsonSerializerOptions.Web)!;
        var operations = Array.ConvertAll(head.Operations, each => (Kind: Enum.Parse<Operation>(each.Name), each.Arity));
        var constants = MemoryMarshal.Cast<byte, ulong>(bytes.AsSpan(end + 1))[..head.Constants].ToArray();
        var numbers = MemoryMarshal.Cast<byte, int>(bytes.AsSpan(end + 1 + sizeof(double) * constants.Length));
        for (var rest = numbers[head.Outputs..]; !rest.IsEmpty;)
        {
            var (kind, arity) = operations[rest[0]];
            Tape.Record(kind, arity, Bits(rest[1]), arity > 1 ? Bits(rest[2]) : 0, arity > 2 ? Bits(rest[3]) : 0);
            rest = rest[(1 + arity)..];
        }
        return Array.ConvertAll(numbers[..head.Outputs].ToArray(), Bits);

        ulong Bits(int operand) => Tape.IsConstant(operand) ? constants[~operand] : Tape.BitsOf(operand);
    }

    sealed record Head(Kind[] Operations, int Constants, int Outputs);

    sealed record Kind(string Name, byte Arity);
}
