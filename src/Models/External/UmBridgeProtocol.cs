using System.Text;
using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>Asks for the gradient of an output's first number by one input. Both count from 0.</summary>
readonly record struct WantedGradient(int Output, int OutputSize, int Input);

/// <summary>The bodies of UM-Bridge 1.0's requests and replies.</summary>
static class UmBridgeProtocol
{
    /// <summary>A request about a model; for an evaluation, with the point cut into inputs of the given sizes.</summary>
    public static byte[] Request(
        string name, string config, ReadOnlySpan<double> point = default, int[]? sizes = null, WantedGradient? gradient = null)
    {
        var body = new MemoryStream();
        using (var json = new Utf8JsonWriter(body))
        {
            json.WriteStartObject();
            json.WriteString("name", name);
            if (sizes is not null)
                WriteInput(json, point, sizes);
            if (gradient is { } wanted)
                WriteWanted(json, wanted);
            json.WritePropertyName("config");
            json.WriteRawValue(config);
            json.WriteEndObject();
        }
        return body.ToArray();
    }

    /// <summary>
    /// The reply as a JSON object, or null if it is anything else, such as the page that a server sends when its model throws.
    /// </summary>
    public static JsonElement? Parse(ReadOnlySpan<byte> reply)
    {
        try
        {
            var reader = NonFiniteJson.Reader(reply);
            // Text that is not Unicode would otherwise throw wherever it is first looked at.
            for (var ahead = reader; ahead.Read();)
                _ = ahead.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? ahead.GetString() : null;
            return JsonElement.ParseValue(ref reader) is { ValueKind: JsonValueKind.Object } value ? value : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    public static JsonElement? Member(JsonElement? parent, string name) =>
        parent is { ValueKind: JsonValueKind.Object } value && value.TryGetProperty(name, out var member) ? member : null;

    public static JsonElement[] Items(JsonElement? list) =>
        list is { ValueKind: JsonValueKind.Array } value ? [.. value.EnumerateArray()] : [];

    /// <summary>The list of sizes under this name; empty if it is absent or malformed.</summary>
    public static int[] Sizes(JsonElement? reply, string name)
    {
        static int Size(JsonElement item) => item.ValueKind == JsonValueKind.Number && item.TryGetInt32(out var size) ? size : -1;
        var sizes = Array.ConvertAll(Items(Member(reply, name)), Size);
        return sizes.Any(size => size < 0) ? [] : sizes;
    }

    /// <summary>
    /// The numbers in <c>{"output": [[x], ...]}</c>, one output after another; null if it holds anything else. The C++ server
    /// writes null for -inf and NaN alike; it is NaN here.
    /// </summary>
    public static double[]? Outputs(JsonElement? reply) =>
        Numbers(Items(Member(reply, "output")).SelectMany(output => Items(output)));

    /// <summary>The numbers in <c>{"output": [x, ...]}</c>; null if it holds anything else.</summary>
    public static double[]? Gradient(JsonElement? reply) => Numbers(Items(Member(reply, "output")));

    static double[]? Numbers(IEnumerable<JsonElement> items)
    {
        var numbers = new List<double>();
        foreach (var number in items)
        {
            var reader = NonFiniteJson.Reader(Encoding.UTF8.GetBytes(number.GetRawText()));
            if (!reader.Read() || !NonFiniteJson.TryNumber(ref reader, out var value, out _))
                return null;
            numbers.Add(value);
        }
        return [.. numbers];
    }

    // The server differentiates the dot product of the output with the sensitivity, which here picks the first number.
    static void WriteWanted(Utf8JsonWriter json, WantedGradient wanted)
    {
        json.WriteNumber("outWrt", wanted.Output);
        json.WriteNumber("inWrt", wanted.Input);
        json.WriteStartArray("sens");
        for (var i = 0; i < wanted.OutputSize; i++)
            JsonFloats.Write(i == 0 ? 1 : 0, json);
        json.WriteEndArray();
    }

    static void WriteInput(Utf8JsonWriter json, ReadOnlySpan<double> point, int[] sizes)
    {
        json.WriteStartArray("input");
        foreach (var size in sizes)
        {
            json.WriteStartArray();
            foreach (var value in point[..size])
                JsonFloats.Write(value, json);
            json.WriteEndArray();
            point = point[size..];
        }
        json.WriteEndArray();
    }
}
