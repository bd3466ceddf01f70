using Npgsql;

namespace ActorMcmc.Coordinator.Tests;

public class PostgresUrlTests
{
    [Theory]
    [InlineData("postgresql://me@db/runs", "postgres://db:5432/runs")]
    [InlineData("postgres://me:s%40cret@[::1]:6432/my%20runs", "postgres://[::1]:6432/my runs")]
    [InlineData("postgres://a:5433,b/runs?target_session_attrs=read-write", "postgres://a:5433,b:5432/runs")]
    [InlineData("postgres:///?host=a,b&port=6432&dbname=runs", "postgres://a:6432,b:6432/runs")]
    [InlineData("postgres:///runs?host=/var/run/postgresql", "postgres:///var/run/postgresql:5432/runs")]
    [InlineData("postgres://%2Frun%2FPg:5433/runs", "postgres:///run/Pg:5433/runs")]
    public void Hosts_and_ports_are_read_as_libpq_reads_them(string url, string name) =>
        Assert.Equal(name, PostgresUrl.Parse(url).Name);

    [Fact]
    public void A_hosted_databases_options_are_kept()
    {
        var (settings, _) = PostgresUrl.Parse(
            "postgres://me:s%40c:ret@db/runs?sslmode=require&channel_binding=require&connect_timeout=20&options=endpoint%3Dep-1");
        Assert.Equal(("me", "s@c:ret", 20), (settings.Username, settings.Password, settings.Timeout));
        Assert.Equal((SslMode.Require, ChannelBinding.Require), (settings.SslMode, settings.ChannelBinding));
        Assert.Equal("endpoint=ep-1", settings.Options);
    }

    [Theory]
    [InlineData("a+b", "a+b")]
    [InlineData("a%2Bb%20c%26d%3D", "a+b c&d=")]
    [InlineData("%C3%A9%2541", "é%41")]
    [InlineData("%u0041", "%u0041")]
    public void Every_option_is_decoded_as_libpq_decodes_it(string written, string meant)
    {
        string[] keys = ["host", "user", "password", "dbname", "application_name", "options", "sslrootcert", "sslcert", "sslkey"];
        var (settings, _) = PostgresUrl.Parse("postgres:///?" + string.Join('&', keys.Select(key => $"{key}={written}")));
        string[] values =
        [
            settings.Host, settings.Username, settings.Password, settings.Database, settings.ApplicationName, settings.Options,
            settings.RootCertificate, settings.SslCertificate, settings.SslKey,
        ];
        Assert.All(values, value => Assert.Equal(meant, value));
    }

    [Fact]
    public void The_last_value_of_a_repeated_option_counts() =>
        Assert.Equal("new", PostgresUrl.Parse("postgres://db/runs?password=old&password=new").Settings.Password);

    [Theory]
    [InlineData("postgres://me:sec/ret@db/runs", "percent-encoded")]
    [InlineData("postgres://me:sec#ret@db/runs", "percent-encoded")]
    [InlineData("postgres://me:secret@db:99999/runs", "percent-encoded")]
    [InlineData("postgres://me:secret@/runs", "?host=")]
    [InlineData("postgres://me:secret@a,b,c/runs?port=1,2", "one for each host")]
    [InlineData("postgres://me:secret@db/runs?connect_timeout=soon", "value of connect_timeout")]
    [InlineData("postgres://me:secret@db/runs?channel_binding=maybe", "value of channel_binding")]
    [InlineData("postgres://me:secret@a,b/runs?target_session_attrs=standby", "value of target_session_attrs")]
    [InlineData("postgres://me@db/runs?secret", "only the options")]
    public void A_bad_url_is_refused_and_not_repeated(string url, string cause)
    {
        var message = Assert.Throws<InputException>(() => PostgresUrl.Parse(url)).Message;
        Assert.Contains(cause, message);
        Assert.DoesNotContain("ret", message);
    }
}
