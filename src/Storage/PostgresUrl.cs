using System.Globalization;
using System.Text.RegularExpressions;
using Npgsql;

namespace ActorMcmc.Storage;

/// <summary>
/// Reads a URL in libpq's form, which Npgsql does not take. No message repeats it, since it may hold a password.
/// </summary>
static partial class PostgresUrl
{
    const string Form = "The store must be a URL of the form postgres://USER:PASSWORD@HOST:PORT/DATABASE, "
        + "with special characters percent-encoded.";

    const string Options = "The store's URL takes only the options host, port, dbname, user, password, connect_timeout, "
        + "target_session_attrs, application_name, options, channel_binding, sslmode (such as require or verify-full), "
        + "sslrootcert, sslcert, sslkey and sslnegotiation.";

    // A server that is away should be noticed soon. Npgsql refuses a longer wait than the second.
    const int ConnectSeconds = 5, MaxConnectSeconds = 1024;

    // Npgsql passes over a host that has failed for this long, and a restarted server should be used again at once.
    const int HostRecheckSeconds = 1;

    /// <returns>The settings, and a name for messages that has no password.</returns>
    /// <exception cref="InputException">The text is not a PostgreSQL URL.</exception>
    public static (NpgsqlConnectionStringBuilder Settings, string Name) Parse(string url)
    {
        var parts = Parts().Match(url.Trim());
        if (!parts.Success)
            throw new InputException(Form);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Username = Decoded(parts.Groups["user"]),
            Password = Decoded(parts.Groups["password"]),
            Database = Decoded(parts.Groups["database"]),
            Timeout = ConnectSeconds,
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        var query = OptionsIn(parts.Groups["query"].Value);
        foreach (var key in query.Keys.Except(["host", "port"]))
            SetOption(settings, key, query[key]);

        var servers = Servers(parts.Groups["hosts"].Value, query.GetValueOrDefault("host"), query.GetValueOrDefault("port"));
        var addresses = string.Join(',', servers.Select(server => server.ToString()));
        if (servers is [var only])
        {
            settings.Host = only.Host;
            settings.Port = only.Port;
        }
        else
        {
            settings.Host = addresses;
            settings.TargetSessionAttributes = "read-write";
            settings.HostRecheckSeconds = HostRecheckSeconds;
        }
        return (settings, $"postgres://{addresses}/{settings.Database}");
    }

    // Unlike a web form's decoder, libpq leaves a + as it is, and takes the last value of an option that is repeated.
    static OrderedDictionary<string, string> OptionsIn(string query)
    {
        var options = new OrderedDictionary<string, string>();
        foreach (var option in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (option.Split('=', count: 2) is not [var key, var value])
                throw new InputException(Options);
            options[Uri.UnescapeDataString(key)] = Uri.UnescapeDataString(value);
        }
        return options;
    }

    static void SetOption(NpgsqlConnectionStringBuilder settings, string key, string value)
    {
        switch (key)
        {
            case "user":
                settings.Username = value;
                break;
            case "password":
                settings.Password = value;
                break;
            case "dbname":
                settings.Database = value;
                break;
            case "application_name":
                settings.ApplicationName = value;
                break;
            case "options":
                settings.Options = value;
                break;
            case "connect_timeout":
                settings.Timeout = Math.Min(Whole(value) ?? throw BadValue(key), MaxConnectSeconds);
                break;

            // Of several hosts, a store always needs the one that takes writes.
            case "target_session_attrs":
                if (value is not ("any" or "read-write" or "primary"))
                    throw BadValue(key);
                break;
            case "channel_binding":
                settings.ChannelBinding = Choice<ChannelBinding>(key, value);
                break;
            case "sslmode":
                settings.SslMode = Choice<SslMode>(key, value);
                break;
            case "sslnegotiation":
                settings.SslNegotiation = Choice<SslNegotiation>(key, value);
                break;

            // As in libpq, this word means the system's authorities, and that the server's name is checked.
            case "sslrootcert" when value == "system":
                settings.SslMode = SslMode.VerifyFull;
                break;
            case "sslrootcert":
                settings.RootCertificate = value;
                break;
            case "sslcert":
                settings.SslCertificate = value;
                break;
            case "sslkey":
                settings.SslKey = value;
                break;
            default:
                throw new InputException(Options);
        }
    }

    // The options replace what the URL's own list says. One port serves every host.
    static Server[] Servers(string listed, string? hostOption, string? portOption)
    {
        var matches = Array.ConvertAll(listed.Split(','), each => HostAndPort().Match(each));
        if (!Array.TrueForAll(matches, match => match.Success))
            throw new InputException(Form);
        var hosts = hostOption?.Split(',') ?? Array.ConvertAll(matches, match => Decoded(match.Groups["host"]) ?? "");
        var ports = portOption?.Split(',') ?? Array.ConvertAll(matches, match => match.Groups["port"].Value);
        if (ports.Length != 1 && ports.Length != hosts.Length)
            throw new InputException("The store's URL must give one port, or one for each host.");
        if (hosts.Contains(""))
            throw new InputException($"{Form} For a socket's folder, write postgres:///DATABASE?host=/var/run/postgresql.");
        return [.. hosts.Select((host, i) => new Server(host, Port(ports[i % ports.Length])))];
    }

    static int Port(string text) => text.Length == 0
        ? NpgsqlConnection.DefaultPort
        : Whole(text) is > 0 and <= ushort.MaxValue and int port ? port : throw new InputException(Form);

    static int? Whole(string text) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var n) ? n : null;

    static T Choice<T>(string key, string value) where T : struct, Enum =>
        Enum.TryParse<T>(value.Replace("-", ""), ignoreCase: true, out var found) && Enum.IsDefined(found)
            ? found
            : throw BadValue(key);

    static InputException BadValue(string key) => new($"The store's URL has a value of {key} that cannot be used.");

    static string? Decoded(Group part) => part.Length > 0 ? Uri.UnescapeDataString(part.Value) : null;

    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:@/?#]*)(:(?<password>[^@/?#]*))?@)?(?<hosts>[^@/?#\s]*)(/(?<database>[^?#]*))?"
        + @"(\?(?<query>[^#]*))?$", RegexOptions.IgnoreCase)]
    private static partial Regex Parts();

    [GeneratedRegex(@"^(\[(?<host>[^\]]+)\]|(?<host>[^:\[\]]*))(:(?<port>[0-9]*))?$")]
    private static partial Regex HostAndPort();

    /// <param name="Host">A name, an address, or the folder of a socket.</param>
    /// <param name="Port">A socket's file is named by this too.</param>
    readonly record struct Server(string Host, int Port)
    {
        public override string ToString() => Host.Contains(':') ? Invariant($"[{Host}]:{Port}") : Invariant($"{Host}:{Port}");
    }
}
