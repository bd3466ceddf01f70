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
