using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The stored form of checkpoints and plans: JSON, in which an array of numbers is the base64 of its little-endian bits.
/// A property that a stored run lacks reads as null or 0, so a new property must give that value the old meaning.
/// </summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    UseStringEnumConverter = true,
    Converters = [typeof(NumbersConverter), typeof(SegmentConverter), typeof(RowsConverter)])]
[JsonSerializable(typeof(Checkpoint))]
[JsonSerializable(typeof(Plan))]
[JsonSerializable(typeof(Query))]
[JsonSerializable(typeof(Replicate[]))]
[JsonSerializable(typeof(ReplicateRange))]
[JsonSerializable(typeof(ComparisonSpec))]
[JsonSerializable(typeof(ComparisonUpdate))]
[JsonSerializable(typeof(SamplerOptions))]
[JsonSerializable(typeof(GenerationState))]
sealed partial class CoreJson : JsonSerializerContext
{
    // The serializer's own buffers come from a pool, which would keep megabytes for each thread that has ever made a commit.
    public static byte[] ToBytes(Checkpoint checkpoint)
    {
        var buffer = new System.Buffers.ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
            JsonSerializer.Serialize(json, checkpoint, Default.Checkpoint);
        return buffer.WrittenSpan.ToArray();
    }

    /// <exception cref="JsonException">The bytes are no checkpoint.</exception>
    public static Checkpoint ReadCheckpoint(ReadOnlySpan<byte> bytes) =>
        JsonSerializer.Deserialize(bytes, Default.Checkpoint) ?? throw new JsonException("The checkpoint is empty.");

    internal sealed class NumbersConverter : JsonConverter<double[]>
    {
        public override double[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            ReadNumbers(ref reader);

        public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }

    internal sealed class SegmentConverter : JsonConverter<ArraySegment<double>>
    {
        public override ArraySegment<double> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            ReadNumbers(ref reader);

        public override void Write(Utf8JsonWriter writer, ArraySegment<double> value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }

    /// <summary>A table is an array of its rows, without their padding.</summary>
    internal sealed class RowsConverter : JsonConverter<Rows>
    {
        public override Rows Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var rows = new List<double[]>();
            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                rows.Add(ReadNumbers(ref reader));
            if (rows.Count == 0 || rows.Exists(row => row.Length != rows[0].Length))
                throw new JsonException("A table's rows differ in length.");
            var table = new Rows(rows.Count, rows[0].Length);
            for (var row = 0; row < rows.Count; row++)
                rows[row].CopyTo(table[row]);
            return table;
        }

        public override void Write(Utf8JsonWriter writer, Rows value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            for (var row = 0; row < value.Height; row++)
                writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value[row]));
            writer.WriteEndArray();
        }
    }

    static double[] ReadNumbers(ref Utf8JsonReader reader)
    {
        byte[]? bytes = null;
        var isBase64 = reader.TokenType == JsonTokenType.String && reader.TryGetBytesFromBase64(out bytes);
        if (!isBase64 || bytes!.Length % sizeof(double) != 0)
            throw new JsonException("An array of numbers is damaged.");
        return MemoryMarshal.Cast<byte, double>(bytes).ToArray();
    }
}
