using System.Text.Json.Nodes;

namespace ActorMcmc.Cli.Tests;

/// <summary>What a command has printed.</summary>
public abstract class Transcript
{
    public abstract string Output { get; }

    public abstract string Error { get; }

    public JsonNode Json => JsonNode.Parse(Output);

    public string Hash => Assert.IsType<string>((string)Json["draws_sha256"]);

    public static Transcript Of(string output, string error) => new Whole(output, error);

    sealed class Whole(string output, string error) : Transcript
    {
        public override string Output => output;

        public override string Error => error;
    }
}
