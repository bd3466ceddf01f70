using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace ActorMcmc.Stan.Tests;

/// <summary>
/// What CmdStan 2.39 answered for the cases, which take it ten minutes and 9 GB to compile. With ACTORMCMC_RECORD_STAN set to a
/// folder for that build, CmdStan itself is asked, and the record is written anew.
/// </summary>
sealed class RecordedAnswers : IDisposable
{
    const string Variable = "ACTORMCMC_RECORD_STAN";

    // Eight bytes tell some ten thousand requests apart.
    const int KeyBytes = 8;

    readonly string path = CaseProgram.PathOf("answers.json.br");
    readonly OrderedDictionary<string, string> answers = [];

    public RecordedAnswers()
    {
        if (BuildFolder is not null)
            return;
        using var file = new BrotliStream(File.OpenRead(path), CompressionMode.Decompress);
        answers = JsonSerializer.Deserialize<OrderedDictionary<string, string>>(file);
    }

    /// <summary>Null unless CmdStan is to be asked.</summary>
    public static string? BuildFolder => Environment.GetEnvironmentVariable(Variable);

    /// <param name="question">A request, with all else that its answer depends on.</param>
    /// <param name="ask">Asks CmdStan.</param>
    public string To(string question, Func<string> ask)
    {
        var key = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(question))[..KeyBytes]);
        if (answers.TryGetValue(key, out var answer))
            return answer;
        Assert.True(BuildFolder is not null, $"No answer is on record. Run all these tests with {Variable} set.");
        return answers[key] = ask();
    }

    public void Dispose()
    {
        if (BuildFolder is null)
            return;
        using var file = new BrotliStream(File.Create(path), CompressionLevel.SmallestSize);
        JsonSerializer.Serialize(file, answers);
    }
}
