namespace ActorMcmc.Reporting;

/// <summary>One table in the layout of R's posterior package, with chains counted from 1.</summary>
static class CsvExport
{
    public static void Write(StoredDraws draws, Stream stream)
    {
        var csv = new CsvOutput(stream);
        var names = draws.Plan.Names;
        csv.Header([".chain", ".iteration", .. names]);
        for (var chain = 0; chain < draws.Plan.Chains; chain++)
            foreach (var (iteration, numbers) in draws.Of(chain))
                csv.Number(chain + 1).Number(iteration).Numbers(numbers[..names.Length]).EndRow();
    }
}
