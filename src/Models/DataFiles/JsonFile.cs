using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>CmdStan's JSON data: one object whose members are numbers, or rectangular nests of arrays.</summary>
sealed class JsonFile : IDataFile
{
    readonly OrderedDictionary<string, Member> members = [];

    public JsonFile(string file, ReadOnlySpan<byte> text)
    {
        if (text.Count((byte)',') >= SizeLimits.Cells)
            throw TooMany(file, SizeLimits.Cells, "numbers");
        var reader = NonFiniteJson.Reader(text);
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
                throw new InputException($$"""{{file}} must hold one JSON object, such as {"N": 2, "y": [1.5, 3]}.""");
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = reader.GetString()!;
                var member = new Member($"{file}, variable '{Wording.Excerpt(name)}'");
                reader.Read();
                member.Read(ref reader);
                if (!members.TryAdd(name, member))
                    members[name].Fault = $"{member.Place}: the name occurs twice.";
                if (members.Count > SizeLimits.Columns)
                    throw TooMany(file, SizeLimits.Columns, "variables");
            }
            // Throws if anything follows the object.
            reader.Read();
        }
        catch (JsonException error)
        {
            var place = Invariant($"{file}, line {error.LineNumber + 1}");
            throw new InputException($"{place}: this is not valid JSON. {NonFiniteJson.Cause(error)}", error);
        }
        catch (InvalidOperationException error)
        {
            throw new InputException($"{file} has a name that is not valid Unicode.", error);
        }
    }

    public string Noun => "variable";

    public IReadOnlyCollection<string> Names => members.Keys;

    public Variable? Find(string name) => members.GetValueOrDefault(name)?.ToVariable();

    public static InputException TooMany(string file, long limit, string things) =>
        new(Invariant($"{file} has more than {limit:N0} {things}, which is the limit."));

    sealed class Member(string place)
    {
        readonly List<double> values = [];

        // The length of the arrays at each depth, -1 until the first one ends; and the indices of the value being read.
        readonly List<int> shape = [], position = [];
        string? firstMissing;

        public string Place => place;

        public string? Fault { get; set; }

        string Here => position.Count == 0 ? place : $"{place}, element [{string.Join(", ", position)}]";

        public Variable ToVariable() =>
            Fault is null ? new(place, [.. shape], values) { FirstMissing = firstMissing } : throw new InputException(Fault);

        public void Read(ref Utf8JsonReader reader)
        {
            if (reader.TokenType == JsonTokenType.StartArray)
                ReadArray(ref reader);
            else if (Fault is null)
                ReadNumber(ref reader);
            if (reader.TokenType == JsonTokenType.StartObject)
                reader.Skip();
        }

        void ReadArray(ref Utf8JsonReader reader)
        {
            var depth = position.Count;
            if (depth == shape.Count && values.Count > 0)
                Fault ??= $"{Here}: this is an array, but the elements before it are numbers.";
            if (depth == shape.Count)
                shape.Add(-1);
            position.Add(0);
            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            {
                position[depth]++;
                Read(ref reader);
            }
            var length = position[depth];
            position.RemoveAt(depth);
            if (shape[depth] >= 0 && shape[depth] != length)
                Fault ??= Invariant($"{Here}: this row has {length} elements, but the first has {shape[depth]}.");
            shape[depth] = length;
        }

        void ReadNumber(ref Utf8JsonReader reader)
        {
            if (position.Count != shape.Count)
                Fault = $"{Here}: this is not an array, but the elements before it are.";
            else if (reader.TokenType is JsonTokenType.True or JsonTokenType.False)
                values.Add(reader.GetBoolean() ? 1 : 0);
            else if (NonFiniteJson.TryNumber(ref reader, out var value, out var missing))
                Add(value, missing);
            else if (reader.TokenType == JsonTokenType.StartObject)
                Fault = $"{Here}: this is an object, not a number or an array.";
            else
                Fault = $"{Here}: '{Wording.Excerpt(reader.ValueSpan)}' is not a number that a double can hold.";
        }

        void Add(double value, bool missing)
        {
            values.Add(value);
            if (missing)
                firstMissing ??= Here;
        }
    }
}
