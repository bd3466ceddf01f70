namespace ActorMcmc.Benchmarks;

/// <summary>Posteriors such as scientists fit, with known answers. None was chosen by how the sampler did on it.</summary>
static class UnseenPosteriors
{
    static readonly (string Name, Func<Quadrature> Solve)[] Cases =
    [
        ("michaelis-menten", CurvePosteriors.MichaelisMenten),
        ("dose-response", CurvePosteriors.DoseResponse),
        ("biexponential", CurvePosteriors.Biexponential),
        ("epidemic", CurvePosteriors.Epidemic),
        ("spectral-line", SignalPosteriors.SpectralLine),
        ("transit", SignalPosteriors.Transit),
        ("precession", SignalPosteriors.Precession),
        ("hypocentre", SignalPosteriors.Hypocentre),
        ("normal-mixture", DiscretePosteriors.NormalMixture),
        ("stock-composition", DiscretePosteriors.StockComposition),
        ("regime-shift", DiscretePosteriors.RegimeShift),
        ("capture-recapture", DiscretePosteriors.CaptureRecapture),
        ("gp-hyperparameters", RegressionPosteriors.GpHyperparameters),
        ("spike-and-slab", RegressionPosteriors.SpikeAndSlab),
        ("errors-in-variables", RegressionPosteriors.ErrorsInVariables),
        ("deconvolution", RegressionPosteriors.Deconvolution),
        ("censored-survival", GroupedPosteriors.CensoredSurvival),
        ("crossed-effects", GroupedPosteriors.CrossedEffects),
        ("one-factor", GroupedPosteriors.OneFactor),
        ("disease-map", GroupedPosteriors.DiseaseMap),
    ];

    /// <summary>Computes every answer, which takes some seconds.</summary>
    public static Reference[] All() => [.. Cases.Select(each => Named(each.Name))];

    /// <summary>Computes the answers of one posterior alone.</summary>
    public static Reference Named(string name) => Cases.Single(each => each.Name == name).Solve().ToReference(name);
}
