namespace ActorMcmc.Models;

/// <summary>Finds the Python for a model that may run on a machine other than the one where it was written.</summary>
static class PythonInterpreter
{
    /// <summary>What a command calls Python on any system. <see cref="ProgramSearch"/> knows its names on Windows.</summary>
    public const string UnixName = "python3";

    /// <summary>The Python package sets this to its own interpreter whenever it starts the tool, a node included.</summary>
    const string Variable = "ACTORMCMC_PYTHON";

    /// <summary>The command, with this machine's Python or else the TOML file's in place of its first word.</summary>
    public static string[] Choose(string[] command, string? stated)
    {
        if (stated is null)
            return command;
        var own = Environment.GetEnvironmentVariable(Variable);
        var program = !string.IsNullOrEmpty(own) ? own : File.Exists(stated) ? stated : command[0];
        return [program, .. command[1..]];
    }
}
