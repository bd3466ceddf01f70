namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The values that a parameter can take. Stored runs hold these by name, and TOML files in lower case.</summary>
enum ParameterKind
{
    Real,

    /// <summary>A point on a circle, on which the two bounds meet.</summary>
    Periodic,

    /// <summary>A whole number. It is sampled as a real number that the model sees rounded.</summary>
    Integer,

    /// <summary>An element of an increasing vector.</summary>
    Ordered,

    /// <summary>An element of a vector of positive numbers that sum to 1.</summary>
    Simplex,
}
