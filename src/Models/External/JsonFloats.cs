using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace ActorMcmc.Models;

/// <summary>
/// Writes a double so that it stays one in every language: without its point, 2.0 would be an integer to Python.
/// </summary>
sealed class JsonFloats : JsonConverter<double>
{
    public static readonly JsonSerializerOptions Options = new() { Converters = { new JsonFloats() } };

    public static void Write(double value, IBufferWriter<byte> text)
    {
        if (!Numeral.Write(value, text).ContainsAny(".E"u8))
            text.Write(".0"u8);
    }

    /// <exception cref="JsonException">The value is not finite.</exception>
    public static void Write(double value, Utf8JsonWriter json)
    {
        var text = new ArrayBufferWriter<byte>();
        Write(value, text);
        json.WriteRawValue(text.WrittenSpan);
    }

    public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options) => Write(value, writer);

    public override double Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.GetDouble();
}
