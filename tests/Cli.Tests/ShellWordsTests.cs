using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

/// <summary>The quoting of the commands that the tool prints.</summary>
public sealed class ShellWordsTests
{
    [Theory]
    [InlineData(@"C:\runs\line-1", @"C:\runs\line-1")]
    [InlineData(@"C:\My runs\Ann's", @"""C:\My runs\Ann's""")]
    [InlineData(@"My runs\", @"""My runs\\""")]
    [InlineData("gaussian:mean=0,sd=2", @"""gaussian:mean=0,sd=2""")]
    [InlineData("@runs", @"""@runs""")]
    [InlineData("a&b", @"""a&b""")]
    [InlineData("", @"""""")]
    [InlineData("Ann's $5", "'Ann''s $5'")]
    [InlineData("Ann’s 5%", "'Ann’’s 5%'")]
    public void A_word_is_quoted_for_Windows(string word, string expected) => Assert.Equal(expected, ShellWords.ForWindows(word));

    [Theory]
    [InlineData("gaussian:mean=0,sd=2", "gaussian:mean=0,sd=2")]
    [InlineData(@"a\b", @"'a\b'")]
    [InlineData("Ann's", @"'Ann'\''s'")]
    public void A_word_is_quoted_for_POSIX(string word, string expected) => Assert.Equal(expected, ShellWords.ForPosix(word));
}
