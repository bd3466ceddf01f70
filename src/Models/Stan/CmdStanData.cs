using System.Buffers;
using System.Text;
using System.Text.Json;
using ActorMcmc.Stan;

namespace ActorMcmc.Models;

/// <summary>A variable of a program's data block.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">"int", "real", "complex" or "tuple".</param>
/// <param name="Rank">The dimensions of its arrays, vectors and matrices together.</param>
sealed record StanInput(string Name, string Type, int Rank)
{
    public const string Int = "int", Complex = "complex", Tuple = "tuple";

    /// <param name="info">The output of stanc --info.</param>
    public static StanInput[] AllIn(JsonElement info) =>
    [
        .. from input in info.GetProperty("inputs").EnumerateObject()
           let type = input.Value.GetProperty("type")
           let typeName = type.ValueKind == JsonValueKind.String ? type.GetString()! : Tuple
           select new StanInput(input.Name, typeName, input.Value.GetProperty("dimensions").GetInt32()),
    ];
}

/// <summary>Writes a program's data as CmdStan's JSON, from --set and from a file in any of our formats.</summary>
static class CmdStanData
{
    public const string FileName = "data.json";

    /// <summary>An array that is given nowhere is left out, since it may have no elements.</summary>
    /// <exception cref="InputException">A scalar is absent, or an integer is not whole.</exception>
    public static BundledFile Of(StanInput[] inputs, Data data, BundledFile? file)
    {
        var json = new ArrayBufferWriter<byte>();
        json.Write("{"u8);
        var separator = "";
        foreach (var input in inputs)
        {
            if ((input.Type == StanInput.Tuple ? Tuple(input, data, file) : Numbers(input, data)) is not { } value)
                continue;
            json.Write(Encoding.UTF8.GetBytes($"{separator}\"{input.Name}\":"));
            json.Write(value);
            separator = ",";
        }
        json.Write("}"u8);
        return new(FileName, json.WrittenSpan.ToArray());
    }

    // Only JSON can hold a tuple, which is passed on as it is.
    static byte[]? Tuple(StanInput input, Data data, BundledFile? file)
    {
        if (!data.Has(input.Name))
            return null;
        if (!data.IsJson)
            throw new InputException($"'{input.Name}' is a tuple, which only a JSON file can hold, and {file!.Name} is not one.");
        var reader = NonFiniteJson.Reader(TextFile.ToUtf8(file!).Span);
        return JsonSerializer.SerializeToUtf8Bytes(JsonElement.ParseValue(ref reader).GetProperty(input.Name));
    }

    static byte[]? Numbers(StanInput input, Data data)
    {
        // A complex number is a pair.
        var rank = input.Rank + (input.Type == StanInput.Complex ? 1 : 0);
        if (data.FindArray(input.Name, rank) is not { } array)
            return null;
        if (array.Values.Count == 0)
            return "[]"u8.ToArray();
        var json = new ArrayBufferWriter<byte>();
        var indices = new int[array.Shape.Length];
        var next = 0;
        WriteFrom(depth: 0);
        return json.WrittenSpan.ToArray();

        void WriteFrom(int depth)
        {
            if (depth == indices.Length)
            {
                WriteNumber(array.Values[next++], input, indices, json);
                return;
            }
            for (indices[depth] = 1; indices[depth] <= array.Shape[depth]; indices[depth]++)
            {
                json.Write(indices[depth] == 1 ? "["u8 : ","u8);
                WriteFrom(depth + 1);
            }
            json.Write("]"u8);
        }
    }

    static void WriteNumber(double value, StanInput input, int[] indices, IBufferWriter<byte> json)
    {
        if (input.Type != StanInput.Int && double.IsFinite(value))
            JsonFloats.Write(value, json);
        else if (input.Type != StanInput.Int)
            json.Write(double.IsNaN(value) ? "NaN"u8 : value > 0 ? "Infinity"u8 : "-Infinity"u8);
        else if (double.IsInteger(value) && value is >= int.MinValue and <= int.MaxValue)
            Numeral.Write((int)value, json);
        else
            throw NotAnInt(value, input.Name, indices);
    }

    static InputException NotAnInt(double value, string name, int[] indices)
    {
        var element = indices.Length == 0 ? name : $"{name}[{string.Join(',', indices)}]";
        return new(Invariant($"{element} is {value:R}, but must be a whole number, of size at most {int.MaxValue:N0}."));
    }
}
