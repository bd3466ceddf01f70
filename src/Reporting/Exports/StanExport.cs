namespace ActorMcmc.Reporting;

/// <summary>
/// CmdStan's CSV: a file for each chain. Readers insist on lp__, which is not stored, so the files take the form of CmdStan's
/// own sampler that has none, fixed_param, where it and accept_stat__ are 0.
/// </summary>
static class StanExport
{
    /// <summary>
    /// A path NAME.csv gives NAME_1.csv and so on, as in CmdStan. Any other is a folder for chain_1.csv and so on.
    /// </summary>
    public static void Write(StoredDraws draws, Summary summary, string path, OutputFiles files)
    {
        var named = path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase) && !Directory.Exists(path);
        var stem = named ? path[..^".csv".Length] : Path.Combine(path, "chain");
        var surplus = FileOf(draws.Plan.Chains);
        if (File.Exists(surplus))
        {
            const string advice = "Remove those files, or export elsewhere.";
            throw new InputException($"{surplus} is from a run with more chains, and would be read with these. {advice}");
        }
        if (!named)
            files.MakeFolder(path);

        var columns = Variable.Of(draws.Plan.Names).SelectMany(Columns).ToArray();
        foreach (var chain in Enumerable.Range(0, draws.Plan.Chains))
            files.Write(FileOf(chain), stream => WriteChain(draws, summary, columns, chain, new(stream)));

        string FileOf(int chain) => Invariant($"{stem}_{chain + 1}.csv");
    }

    /// <summary>Stan writes a[1,2] as a.1.2.</summary>
    static IEnumerable<(int Quantity, string Name)> Columns(Variable variable)
    {
        foreach (var (quantity, indices) in variable.ColumnMajor())
            yield return (quantity, variable.Name + string.Concat(indices.Select(index => Invariant($".{index}"))));
    }

    static void WriteChain(StoredDraws draws, Summary summary, (int Quantity, string Name)[] columns, int chain, CsvOutput csv)
    {
        var settings = Invariant($"""
            stan_version_major = 2
            stan_version_minor = 32
            stan_version_patch = 0
            model = {summary.Model.ReplaceLineEndings(" ")}
            method = sample
              sample
                num_samples = {draws.Count * draws.Stride}
                num_warmup = 0
                save_warmup = 0
                thin = {draws.Stride}
                algorithm = fixed_param
            id = {chain + 1}
            random
              seed = {summary.Seed}
            Written by ActorMcmc {Product.Version} from the sampler {summary.Sampler}; lp__ and accept_stat__ are placeholders.
            """);
        var remarks = summary.Warnings.Concat(summary.Notes).Select(text => text.Replace('=', ':'));
        foreach (var line in settings.Split('\n').Concat(remarks))
            csv.Comment(line);
        string[] flagColumns = summary.Divergences is null ? [] : [DivergenceFlags.Column];
        csv.Header(["lp__", "accept_stat__", .. flagColumns, .. columns.Select(column => column.Name)]);
        var flags = new DivergenceFlags();
        foreach (var (_, numbers) in draws.Of(chain))
        {
            csv.Number(0).Number(0);
            if (flagColumns.Length > 0)
                csv.Number(flags.Next(numbers) ? 1 : 0);
            foreach (var (quantity, _) in columns)
                csv.Number(numbers[quantity]);
            csv.EndRow();
        }

        var seconds = Figures.Fixed(summary.SamplingSeconds, 3);
        csv.Comment("");
        csv.Comment(" Elapsed Time: 0 seconds (Warm-up)");
        csv.Comment($"               {seconds} seconds (Sampling)");
        csv.Comment($"               {seconds} seconds (Total)");
        csv.Comment("");
    }
}
