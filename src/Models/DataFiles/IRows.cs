using System.Text;

namespace ActorMcmc.Models;

/// <summary>A forward cursor over the rows of a text file or a worksheet.</summary>
interface IRows
{
    /// <summary>The row as an editor or a spreadsheet numbers it, from 1.</summary>
    long Number { get; }

    int Count { get; }

    /// <summary>A cell's UTF-8 text, valid until the next call.</summary>
    ReadOnlySpan<byte> this[int cell] { get; }

    /// <summary>The present row's cells.</summary>
    static string[] Texts(IRows rows) => [.. Enumerable.Range(0, rows.Count).Select(cell => Encoding.UTF8.GetString(rows[cell]))];

    bool Read();

    /// <summary>The first row so far in which a column has a formula's 0 that may be a placeholder.</summary>
    long? FirstDoubtfulZero(int column) => null;

    /// <summary>The cells up to the last one that is not blank.</summary>
    int Filled()
    {
        var count = Count;
        while (count > 0 && this[count - 1].Trim(" \t\r\n"u8).IsEmpty)
            count--;
        return count;
    }
}
