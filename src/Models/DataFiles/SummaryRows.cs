using System.Text;

namespace ActorMcmc.Models;

/// <summary>
/// Tells the totals and averages that people add to a table from observations that have such a word as their category. A labelled
/// row is a summary if only other statistics follow it, or if it holds the sum of the rows above it.
/// </summary>
sealed class SummaryRows
{
    static readonly byte[][] Labels = Words(
        "total,totals,grand total,subtotal,sum,mean,average,avg,median,stdev,standard deviation,"
        + "summe,zwischensumme,gesamt,mittelwert,somme,sous-total,moyenne,totale,totaal,suma");

    // Alone, these are as likely a name or a code.
    static readonly byte[][] OtherStatistics = Words(
        "count,n,sd,s.d.,std,stddev,std dev,std. dev.,se,sem,cv,var,variance,min,max,minimum,maximum,range,anzahl");

    long rows, firstLabelled;
    bool hasLabel, hasOtherStatistic, labelsAreData, addsUp;

    /// <summary>The number of the first row that is a summary, if one is.</summary>
    public long? First => firstLabelled > 0 && (addsUp || !labelsAreData) ? firstLabelled : null;

    /// <summary>Takes a cell of a text column.</summary>
    public void See(ReadOnlySpan<byte> cell)
    {
        if (labelsAreData)
            return;
        hasLabel |= IsAmong(Labels, cell);
        hasOtherStatistic |= firstLabelled > 0 && IsAmong(OtherStatistics, cell);
    }

    public void EndRow(long number, Column[] columns)
    {
        labelsAreData |= hasLabel ? rows == 0 : firstLabelled > 0 && !hasOtherStatistic;
        if (hasLabel && firstLabelled == 0)
        {
            firstLabelled = number;
            addsUp = Array.Exists(columns, column => column.EndsInItsSum);
        }
        rows++;
        hasLabel = false;
        hasOtherStatistic = false;
    }

    static byte[][] Words(string list) => Array.ConvertAll(list.Split(','), Encoding.UTF8.GetBytes);

    static bool IsAmong(byte[][] words, ReadOnlySpan<byte> cell)
    {
        cell = cell.Trim(" :"u8);
        foreach (var word in words)
            if (word.Length == cell.Length && Ascii.EqualsIgnoreCase(cell, word))
                return true;
        return false;
    }
}
