using System.Text;
using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>The small files in a run's or a cluster's folder.</summary>
static class SettingsFile
{
    public const int Format = 1;

    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static T Read<T>(string path)
    {
        try
        {
            var text = File.ReadAllText(path);
            return JsonSerializer.Deserialize<Header>(text, Json)?.Format > Format
                ? throw new InputException($"{path} is from a newer version of ActorMcmc. It was left untouched.")
                : JsonSerializer.Deserialize<T>(text, Json) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            var line = error.LineNumber + 1 ?? 1;
            throw new InputException(Invariant($"{path} is damaged, or is not ActorMcmc's: see its line {line}."));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read: {error.Message}", error);
        }
    }

    /// <summary>Writes a file, whole or not at all. A secret one is never readable by anyone but its owner.</summary>
    public static void Write(string path, string text, bool secret = false, bool replace = false)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (secret && !OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        var draft = $"{path}.{Path.GetRandomFileName()}";
        try
        {
            using (var file = new FileStream(draft, options))
            {
                file.Write(Encoding.UTF8.GetBytes(text + "\n"));
                file.Flush(flushToDisk: true);
            }
            File.Move(draft, path, overwrite: replace);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (File.Exists(draft))
                File.Delete(draft);
            throw new InputException($"{path} cannot be written: {error.Message}", error);
        }
    }

    sealed record Header(int Format);
}
