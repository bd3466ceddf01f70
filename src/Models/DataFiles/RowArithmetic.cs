using System.Data;
using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>Checks a saved 0 against its formula, where that is plain arithmetic on the numbers of its own row.</summary>
static partial class RowArithmetic
{
    // The evaluator recurses, and longer formulas are seldom plain arithmetic.
    const int MaxFormulaLength = 200;

    // A spreadsheet shows a difference as 0 when it is rounding error beside the operands.
    const double RoundingError = 1e-12;

    /// <summary>Null if the formula is of any other kind.</summary>
    public static bool? GivesZero(string formula, List<SheetCell> row)
    {
        if (formula.Length is 0 or > MaxFormulaLength || !Operand().Replace(formula, "").All("+-*/() ".Contains))
            return null;
        var operands = Operand().Matches(formula).Select(operand => ValueOf(operand.Value, row)).ToList();
        if (operands.Count == 0 || !operands.TrueForAll(double.IsFinite))
            return null;
        var expression = Operand().Replace(formula, operand => Invariant($"({ValueOf(operand.Value, row):E16})"));
        try
        {
            using var evaluator = new DataTable { Locale = CultureInfo.InvariantCulture };
            var result = Convert.ToDouble(evaluator.Compute(expression, null), CultureInfo.InvariantCulture);
            var canCancel = formula.AsSpan().ContainsAny('+', '-');
            return Math.Abs(result) <= (canCancel ? RoundingError * operands.Max(Math.Abs) : 0);
        }
        catch (Exception error) when (error is DataException or ArithmeticException)
        {
            return null;
        }
    }

    // NaN for a cell that is elsewhere, holds no number, or may hold a placeholder itself.
    static double ValueOf(string operand, List<SheetCell> row)
    {
        if (double.TryParse(operand, NumberStyles.Float, CultureInfo.InvariantCulture, out var constant))
            return constant;
        var address = CellAddress.Parse(operand);
        var cell = row.Find(other => other.Address == address);
        return cell is { IsNumeric: true, Number: { } number } && (cell.Formula is null || number != 0) ? number : double.NaN;
    }

    [GeneratedRegex(@"\$?[A-Z]{1,3}\$?[0-9]+|[0-9.]+(E[+-]?[0-9]+)?", RegexOptions.ExplicitCapture)]
    private static partial Regex Operand();
}
