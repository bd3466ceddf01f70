namespace ActorMcmc.Reporting;

/// <summary>
/// CmdStan's CSV: a file for each chain. Readers give lp__ and the divergences only for Stan's own NUTS, so the files take its
/// form, with placeholders for the settings and columns that the readers insist on.
/// </summary>
static class StanExport
{
    static readonly string[] Placeholders = ["accept_stat__", "stepsize__", "treedepth__", "n_leapfrog__"];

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

        var columns = StanNames.Columns(draws.Names).ToArray();
        foreach (var chain in Enumerable.Range(0, draws.Plan.Chains))
            files.Write(FileOf(chain), stream => WriteChain(draws, summary, columns, chain, new(stream)));

        string FileOf(int chain) => Invariant($"{stem}_{chain + 1}.csv");
    }

    static void WriteChain(StoredDraws draws, Summary summary, (int Quantity, string Name)[] columns, int chain, CsvOutput csv)
    {
        var settings = Invariant($"""
            stan_version_major = 2
            stan_version_minor = 32
            stan_version_patch = 0
            model = {summary.Model.ReplaceLineEndings(" ").Replace('=', '_')}
            method = sample
              sample
                num_samples = {draws.Count * draws.Stride}
                num_warmup = 1
                save_warmup = 0
                thin = {draws.Stride}
                algorithm = hmc
                  hmc
                    engine = nuts
                      nuts
                        max_depth = 10
                    metric = diag_e
                    stepsize = 1
            id = {chain + 1}
            random
              seed = {summary.Seed}
            Written by ActorMcmc {Product.Version} from the sampler {summary.Sampler}.
            num_warmup, the settings of hmc, accept_stat__, stepsize__, treedepth__ and n_leapfrog__ are placeholders.
            """);
        var remarks = summary.Warnings.Concat(summary.Notes).Select(text => text.Replace('=', ':'));
        foreach (var line in settings.Split('\n').Concat(remarks))
            csv.Comment(line);
        csv.Header(["lp__", .. Placeholders, DivergenceFlags.Column, "energy__", .. columns.Select(column => column.Name)]);
        csv.Comment("Adaptation terminated");
        csv.Comment("Step size = 1");

        // Without a metric, brms reads only four chains.
        csv.Comment("Diagonal elements of inverse mass matrix:");
        csv.Comment(string.Join(", ", Enumerable.Repeat(1, Math.Max(1, draws.Plan.Transform.Dimension))));
        var flags = new DivergenceFlags();
        var zeros = new double[Placeholders.Length];
        foreach (var (iteration, numbers) in draws.Of(chain))
        {
            var hasDiverged = summary.Divergences is not null && flags.Next(numbers);
            csv.Number(draws.LogDensity(chain, iteration, numbers)).Numbers(zeros).Number(hasDiverged ? 1 : 0);
            // Only orbits have an energy, but cmdstanpy 1.3 counts no divergences in a file that lacks any of Stan's columns.
            csv.Number(draws.Energy(numbers));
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
