namespace ActorMcmc.Reporting;

/// <summary>One table in the layout of R's posterior package, with chains counted from 1.</summary>
static class CsvExport
{
    /// <summary>Readers take every column for a quantity, so divergences get one only if there are any.</summary>
    public static void Write(StoredDraws draws, Summary summary, Stream stream)
    {
        var csv = new CsvOutput(stream);
        var names = draws.Names;
        string[] flagColumns = summary.Divergences > 0 ? [DivergenceFlags.Column] : [];
        csv.Header([".chain", ".iteration", .. names, .. flagColumns]);
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
        {
            var flags = new DivergenceFlags();
            foreach (var (iteration, numbers) in draws.Of(chain))
            {
                csv.Number(chain + 1).Number(iteration).Numbers(numbers[..names.Length]);
                if (flagColumns.Length > 0)
                    csv.Number(flags.Next(numbers) ? 1 : 0);
                csv.EndRow();
            }
        }
    }
}
