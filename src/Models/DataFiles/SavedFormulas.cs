using System.IO.Compression;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>
/// Judges the values that were saved with one sheet's formulas. A script cannot calculate, so it saves no value, or a
/// placeholder such as 0. Those would pass for data, as would an error for a missing value and a total for an observation.
/// </summary>
/// <param name="sheet">The sheet's XML.</param>
/// <param name="workbook">The workbook's own XML, which holds its settings.</param>
/// <param name="hasCalculationChain">Whether the order of calculation is listed, as Excel does and scripts do not.</param>
/// <remarks>
/// A formula with no value is always refused. Unless Excel has calculated the workbook, three rules follow, in order. A 0 from
/// plain arithmetic on its own row is read only if that arithmetic gives 0. In a workbook that is marked for recalculation, a
/// column whose formulas all have 0, #N/A or empty text is refused, unless it has just one and other columns have results. Any
/// other 0 is read with a note, if the workbook has that mark or no formula in the column has a result.
/// </remarks>
sealed partial class SavedFormulas(ZipArchiveEntry sheet, IEnumerable<ZipArchiveEntry> workbook, bool hasCalculationChain)
{
    /// <summary>The text that replaces a formula whose value is absent, or is a placeholder.</summary>
    public const string NoValue = "a formula with no saved value";

    /// <summary>The text that replaces a formula's 0 where nothing shows whether it is a result or a placeholder.</summary>
    public const string DoubtfulZero = "a formula with a doubtful 0";

    public const string Advice = "Open the workbook in a spreadsheet, let it recalculate, and save it.";

    // Each costs a pass over the sheet, which most sheets never need.
    readonly Lazy<Dictionary<int, FormulaCount>> columns = new(() => CountByColumn(sheet));
    readonly Lazy<bool> isMarked = new(() => workbook.Append(sheet).Any(part => IsMarkedUncalculated(part, hasCalculationChain)));

    public List<SheetCell> WithFaultsAsText(List<SheetCell> row) => row.ConvertAll(cell => cell switch
    {
        _ when cell.Formula is not null && Fault(cell, row) is { } fault => cell.AsText(fault),
        { Type: "e" } => cell.AsText(cell.Value),

        // The library would take "true" for false, and a number written 1,5 for 15.
        { Type: "b", Value: "true" or "TRUE" } => cell with { Value = "1" },
        { IsNumeric: true, Number: null } => cell.AsText(cell.Value),
        _ => cell,
    });

    string? Fault(SheetCell cell, List<SheetCell> row)
    {
        if (cell.Value is null || (cell.Value == "" && cell.Type != "str"))
            return NoValue;
        if (cell.Value != "" && IsTotalOfCellsAbove(cell))
            return "total";
        if (!CouldBePlaceholder(cell) || (hasCalculationChain && !isMarked.Value))
            return null;
        if (cell.Number == 0 && RowArithmetic.GivesZero(cell.Formula!, row) is { } givesZero)
            return givesZero ? null : NoValue;

        // A script may give the results of one column and not of another, but one 0 among results is likely a result too.
        var column = columns.Value[cell.Address.Column];
        var isLoneAmongResults = column.Formulas == 1 && columns.Value.Values.Any(other => other.Results > 0);
        if (isMarked.Value && column.Results == 0 && !isLoneAmongResults)
            return NoValue;
        return cell.Number == 0 && (isMarked.Value || column.Results == 0) ? DoubtfulZero : null;
    }

    static bool CouldBePlaceholder(SheetCell cell) => cell.Value is null or "" or "#N/A" || cell.Number == 0;

    static Dictionary<int, FormulaCount> CountByColumn(ZipArchiveEntry sheet) => WorksheetXml.Rows(sheet)
        .SelectMany(row => row.Where(cell => cell.Formula is not null))
        .AggregateBy(
            cell => cell.Address.Column,
            new FormulaCount(),
            (count, cell) => new(count.Formulas + 1, count.Results + (CouldBePlaceholder(cell) ? 0 : 1)))
        .ToDictionary();

    // Whether the writer asks for every formula to be calculated on opening, or says that none was on saving.
    static bool IsMarkedUncalculated(ZipArchiveEntry part, bool hasCalculationChain)
    {
        using var xml = WorksheetXml.Open(part);
        while (xml.Read())
        {
            if (xml.LocalName is not ("calcPr" or "sheetCalcPr"))
                continue;
            return xml.GetAttribute("fullCalcOnLoad") is "1" or "true"
                || (!hasCalculationChain && xml.GetAttribute("calcOnSave") is "0" or "false");
        }
        return false;
    }

    static bool IsTotalOfCellsAbove(SheetCell cell) => Statistic().Match(cell.Formula!) is { Success: true } match
        && CellAddress.Parse(match.Groups["first"].Value)?.Column == cell.Address.Column
        && CellAddress.Parse(match.Groups["last"].Value) is { } last
        && last.Column == cell.Address.Column
        && last.Row < cell.Address.Row;

    [GeneratedRegex("""
        ^ (_xlfn\.)? (SUM|SUBTOTAL|AVERAGE|MEDIAN|COUNTA?|MIN|MAX|(STDEV|VAR)[.PS]*)
        \( ([0-9]+,)? (?<first>[$A-Z0-9]+) : (?<last>[$A-Z0-9]+) \) $
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Statistic();

    /// <summary>A column's formulas, and those among them whose values cannot be placeholders.</summary>
    readonly record struct FormulaCount(int Formulas, int Results);
}
