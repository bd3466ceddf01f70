namespace ActorMcmc.Rig;

/// <summary>Debian's PgBouncer in transaction mode, on loopback, in front of a server of our own.</summary>
sealed class LocalPgBouncer : IDisposable
{
    readonly string folder = Directory.CreateTempSubdirectory("actormcmc-pgbouncer-").FullName;
    readonly Child bouncer;

    public LocalPgBouncer(LocalPostgres database)
    {
        var host = Loopback.NewHost();
        var port = Loopback.FreePorts(host, 1)[0];
        var server = database.Address.Split(':');
        Url = FormattableString.Invariant($"postgres://mcmc:{LocalPostgres.Password}@{host}:{port}/postgres");

        // Taking the sessions in turn, and wiping each after every transaction, shows any reliance on one.
        File.WriteAllText(Path.Combine(folder, "pgbouncer.ini"), FormattableString.Invariant($"""
            [databases]
            postgres = host={server[0]} port={server[1]}
            [pgbouncer]
            listen_addr = {host}
            listen_port = {port}
            unix_socket_dir =
            auth_type = md5
            auth_file = users.txt
            pool_mode = transaction
            server_round_robin = 1
            server_reset_query_always = 1
            """));
        File.WriteAllText(Path.Combine(folder, "users.txt"), $"\"mcmc\" \"{LocalPostgres.Password}\"\n");
        LocalPostgres.Give(folder);
        bouncer = new(["/usr/sbin/pgbouncer", "pgbouncer.ini"], start =>
        {
            start.WorkingDirectory = folder;
            start.UserName = Environment.IsPrivilegedProcess ? "postgres" : "";
        });
        Wait.Until("PgBouncer is ready", () => bouncer.Errors.Contains("process up"), () => bouncer.Errors);
    }

    public string Url { get; }

    public void Dispose()
    {
        bouncer.Dispose();
        Directory.Delete(folder, recursive: true);
    }
}
