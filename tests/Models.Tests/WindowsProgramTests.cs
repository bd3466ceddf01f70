namespace ActorMcmc.Models.Tests;

/// <summary>How a command's program is found on Windows, among empty files that stand for programs.</summary>
public sealed class WindowsProgramTests : Scratch
{
    static readonly string[] PathFolders = ["first", "WindowsApps", "last"];

    [Theory]
    [InlineData("last/python.exe", "")]
    [InlineData("last/py.exe", "")]
    [InlineData("last/python3.exe", "")]
    [InlineData("last/python.exe", "WindowsApps/python3.exe WindowsApps/python.exe")]
    [InlineData("last/py.exe", "WindowsApps/python3.exe WindowsApps/python.exe")]
    [InlineData("first/python.exe", "last/python3.exe last/py.exe")]
    [InlineData("WindowsApps/python.exe", "WindowsApps/python3.exe")]
    public void Python3_is_whichever_Python_there_is(string expected, string others)
    {
        Touch($"{expected} {others}");

        Assert.Equal([At(expected), "line.py"], Locate(null, "python3", "line.py"));
    }

    [Theory]
    [InlineData("sim", null, "first/sim.cmd", "first/sim last/sim.exe")]
    [InlineData("sim", null, "first/sim.exe", "first/sim.bat")]
    [InlineData("sim", ".BAT;.EXE", "first/sim.bat", "first/sim.exe")]
    [InlineData("sim", ".EXE", "last/sim.exe", "first/sim.bat")]
    [InlineData("sim", ".JS;.EXE", "last/sim.exe", "first/sim.js")]
    [InlineData("sim.bat", ".EXE", "last/sim.bat", "first/sim.exe")]
    [InlineData("sim-1.2", null, "first/sim-1.2.exe", "")]
    [InlineData("./sim", null, "model/sim.exe", "first/sim.exe")]
    public void A_program_is_found_by_PATHEXT(string program, string? extensions, string expected, string others)
    {
        Touch($"{expected} {others}");

        Assert.Equal([At(expected)], Locate(extensions, program));
    }

    [Fact]
    public void A_script_needs_its_interpreter()
    {
        Touch("model/line.py");

        AssertSays(Refusal(() => Locate(".PY;.EXE", "line.py")), "Put its interpreter first");
    }

    [Theory]
    [InlineData("a&b")]
    [InlineData("%HOME%")]
    [InlineData("say \"no\"")]
    [InlineData("two\nlines")]
    public void Only_a_batch_file_is_refused_an_argument_that_cmd_would_read(string argument)
    {
        Touch("first/batch.cmd first/plain.exe");

        AssertSays(Refusal(() => Locate(null, "batch", argument)), "cmd.exe");
        Assert.Equal([At("first/batch.cmd"), "my data.csv"], Locate(null, "batch", "my data.csv"));
        Assert.Equal([At("first/plain.exe"), argument], Locate(null, "plain", argument));
    }

    [Fact]
    public void The_examples_server_is_started_without_a_Unix_shell() =>
        Assert.DoesNotMatch("python3|&", Templates.StartServer(isWindows: true));

    string[] Locate(string? extensions, params string[] command)
    {
        var path = string.Join(';', PathFolders.Select(folder => $"\"{At(folder)}\""));
        return new ProgramSearch(isWindows: true, name => name == "PATH" ? path : extensions).Locate(command, At("model"));
    }

    string At(string name) => Path.GetFullPath(name, Folder);

    void Touch(string names)
    {
        foreach (var name in names.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            Write(name, "");
    }
}
