using System.Diagnostics;
using Npgsql;

namespace ActorMcmc.Rig;

/// <summary>A PostgreSQL server of our own on loopback, from Debian's binaries, with its files in a temporary folder.</summary>
sealed class LocalPostgres : IDisposable
{
    public const string Password = "open-sesame-7";

    readonly string binaries = Path.Combine(Directory.GetDirectories("/usr/lib/postgresql").Order().Last(), "bin");
    readonly string folder, host = Loopback.NewHost();
    readonly int port;
    readonly bool isKept;
    readonly string[]? machine;
    Child? server;

    /// <param name="keptFolder">A folder that outlasts the server. It then has no address but its socket there.</param>
    /// <param name="machine">The words that start a command in a private network, where it then serves the usual port.</param>
    public LocalPostgres(string? keptFolder = null, string[]? machine = null)
    {
        this.machine = machine;
        isKept = keptFolder is not null;
        folder = (keptFolder is null
            ? Directory.CreateTempSubdirectory("actormcmc-postgres-")
            : Directory.CreateDirectory(keptFolder)).FullName;
        port = isKept || machine is not null ? NpgsqlConnection.DefaultPort : Loopback.FreePorts(host, 1)[0];
        if (!Directory.Exists(Path.Combine(folder, "data")))
        {
            File.WriteAllText(Path.Combine(folder, "password"), Password);
            Give(folder);
            using var init = Launch("initdb", "-U mcmc -A md5 --pwfile=password --no-sync --no-locale -E UTF8".Split(' '));
            init.Expect(0);
            File.AppendAllLines(Path.Combine(folder, "data", "pg_hba.conf"), ["host all all samenet md5"]);
        }
        Start();
    }

    public bool IsRunning => server is { HasExited: false };

    public string SocketUrl => $"postgres://mcmc:{Password}@/postgres?host={Uri.EscapeDataString(folder)}";

    public string Address => FormattableString.Invariant($"{host}:{port}");

    public string SocketFolder => folder;

    public string Url => UrlOf("postgres");

    /// <summary>PostgreSQL refuses to run as root, so its files must then be another user's.</summary>
    public static void Give(string path)
    {
        if (Environment.IsPrivilegedProcess)
            Child.Do("chown", "-R", "postgres", path);
    }

    public string UrlOf(string database) => $"postgres://mcmc:{Password}@{Address}/{database}";

    public void Start()
    {
        string[] settings = ["-c", "fsync=off", "-c", "max_wal_size=128MB"];
        var addresses = isKept ? "" : machine is null ? host : "*";
        server = Launch("postgres", ["-h", addresses, "-p", Address.Split(':')[1], "-k", folder, .. settings]);
        Wait.Until("PostgreSQL is ready", () => server.Errors.Contains("ready to accept connections"), () => server.Errors);
    }

    public void Stop()
    {
        server?.Interrupt();
        server?.Ended.Wait(Wait.Limit);
        server?.Dispose();
        server = null;
    }

    public void Execute(string statement)
    {
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = folder,
            Port = port,
            Username = "mcmc",
            Password = Password,
            Database = "postgres",
            Pooling = false,
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        using var connection = new NpgsqlConnection(settings.ToString());
        connection.Open();
        using var command = new NpgsqlCommand(statement, connection);
        command.ExecuteNonQuery();
    }

    public void Dispose()
    {
        Stop();
        if (!isKept)
            Directory.Delete(folder, recursive: true);
    }

    Child Launch(string program, string[] flags)
    {
        string[] asItsUser = Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"]
            : [];
        string[] command = [.. machine ?? [], .. asItsUser, Path.Combine(binaries, program), "-D", "data", .. flags];
        return new(command, start => start.WorkingDirectory = folder);
    }
}
