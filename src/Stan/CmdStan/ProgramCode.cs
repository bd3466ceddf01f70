using System.Text.RegularExpressions;

namespace ActorMcmc.Stan;

/// <summary>The C++ of the cmdstan engine: our main, and the few changes that it needs in what stanc writes.</summary>
static partial class ProgramCode
{
    // It must stay first, or the compiler passes over CmdStan's precompiled header.
    const string StanHeader = "#include <stan/model/model_header.hpp>";

    const string StanReader = "stan::io::deserializer<local_scalar_t__>";
    const string OwnReader = "actormcmc::own_scale_reader<local_scalar_t__>";

    // Stan's base class does not tell an array of vectors from a matrix, though their coordinates lie in different orders.
    const string VariableTypes = """

        std::string variable_types(const stan::model::model_base& model) {
            return static_cast<const stan_model&>(model).get_constrained_sizedtypes();
        }

        """;

    public static string Main => Embedded("main.cpp");

    /// <summary>
    /// A program's own <c>jacobian +=</c> is part of its density, so it is made to count even where Stan's Jacobians do not.
    /// </summary>
    public static string Of(Translation translation) =>
        SwitchOfOwnJacobians().Replace(translation.Cpp, "true")
            .Replace(StanReader, OwnReader, StringComparison.Ordinal)
            .Replace(StanHeader, $"{StanHeader}\n{Embedded("own_scale_reader.hpp")}", StringComparison.Ordinal)
        + VariableTypes;

    static string Embedded(string name)
    {
        using var reader = new StreamReader(typeof(ProgramCode).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    // As in "if (jacobian__)" and "lb_constrain<jacobian__>". A declared constraint has it after a comma instead.
    [GeneratedRegex(@"(?<=if (constexpr )?\(|<\s*)jacobian__(?=\s*[)>])")]
    private static partial Regex SwitchOfOwnJacobians();
}
