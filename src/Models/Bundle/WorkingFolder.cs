namespace ActorMcmc.Models;

/// <summary>A private temporary folder with copies of a bundle's files, deleted with everything in it on disposal.</summary>
sealed class WorkingFolder : IDisposable
{
    public WorkingFolder(IEnumerable<BundledFile> files)
    {
        try
        {
            Path = Directory.CreateTempSubdirectory("actormcmc-model-").FullName;
            foreach (var file in files)
                file.WriteTo(Path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Dispose();
            var parent = System.IO.Path.GetTempPath();
            throw new RunException($"The model's files cannot be copied to {parent}: {error.Message}", error);
        }
    }

    public string Path { get; } = "";

    public void Dispose()
    {
        try
        {
            if (Directory.Exists(Path))
                Directory.Delete(Path, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Something still holds a file. The system clears its temporary folder in time.
        }
    }
}
