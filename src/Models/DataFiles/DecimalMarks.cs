using static ActorMcmc.Models.NumeralForm;

namespace ActorMcmc.Models;

/// <summary>Decides whether 1.234 and 1,234 are near one or above a thousand, from what the rest of the table shows.</summary>
/// <param name="columns">The table's columns of numbers.</param>
/// <param name="declared">The decimal mark that the file declares.</param>
/// <param name="usual">The decimal mark that goes with the file's separator.</param>
sealed class DecimalMarks(IReadOnlyList<Column> columns, char? declared, char? usual)
{
    static readonly NumeralForm[] Unambiguous = [Point, Comma, GroupedPoint, GroupedComma];

    readonly HashSet<NumeralForm> shown = [.. Unambiguous.Where(form => columns.Any(column => column.Has(form)))];

    /// <summary>The mark that separates thousands in this column's doubtful cells, if one does.</summary>
    /// <exception cref="InputException">The column mixes conventions, or nothing settles it.</exception>
    public char? ThousandsMark(Column column)
    {
        NumeralForm? point = column.Has(Point) ? Point : column.Has(GroupedPoint) ? GroupedPoint : null;
        NumeralForm? comma = column.Has(Comma) ? Comma : column.Has(GroupedComma) ? GroupedComma : null;
        if (comma is not null && (declared == '.' || (declared is null && point is not null && usual != ',')))
            throw WrongMark(column.Quote(comma.Value), found: "comma", expected: "point");
        if (point is not null && (declared == ',' || comma is not null))
            throw WrongMark(column.Quote(point.Value), found: "point", expected: "comma");

        var proven = declared ?? Only(point is not null, comma is not null)
            ?? Only(shown.Contains(Point) || shown.Contains(GroupedPoint), shown.Contains(Comma) || shown.Contains(GroupedComma));
        var mark = proven ?? (shown.Count > 0 || column.LooksLikeThousands ? null : usual);
        if (column.Has(PointOrThousands) && mark != '.')
        {
            var groupsWithPoints = declared == ',' || (mark == ',' && shown.Contains(GroupedComma));
            return groupsWithPoints ? '.' : throw Ambiguous(column, PointOrThousands);
        }
        if (column.Has(CommaOrThousands) && mark != ',')
        {
            // A stray decimal comma is as likely as a thousands mark where the column has fractions but no 1,234.5.
            var hasNoFractions = point is null && !column.Has(PointOrThousands);
            var settled = shown.Contains(GroupedPoint) || (proven == '.' && usual == '.' && hasNoFractions);
            return declared == '.' || (mark == '.' && settled) ? ',' : throw Ambiguous(column, CommaOrThousands);
        }
        return null;
    }

    static char? Only(bool point, bool comma) => point == comma ? null : point ? '.' : ',';

    static InputException WrongMark(string cell, string found, string expected) =>
        new($"{cell} has a decimal {found}, but the column's decimal mark is the {expected}.");

    static InputException Ambiguous(Column column, NumeralForm form) => new(
        $"{column.Quote(form)} is ambiguous: its mark may be a decimal mark or may separate thousands. "
        + "Say which is the decimal mark, with a line 'decimal=.' or 'decimal=,' above the header.");
}
