namespace ActorMcmc.Stan;

/// <summary>
/// A program as stanc's --debug-mir prints it, parsed and type-checked, with each statement's line put in. Runs store this
/// text, so whatever has been read once must stay readable.
/// </summary>
sealed class IntermediateForm
{
    const string FunctionsField = "functions_block", PreparationField = "prepare_data";
    const string DensityField = "log_prob", GenerationField = "generate_quantities";

    readonly Node root;

    /// <exception cref="UnsupportedException">The text is not of the form that we know.</exception>
    public IntermediateForm(string text) => root = Node.Parse(text);

    public List<Node> Functions => root[FunctionsField].Items;

    /// <summary>The statements of the data and transformed data blocks.</summary>
    public List<Node> Preparation => root[PreparationField].Items;

    /// <summary>The statements of the parameters, transformed parameters and model blocks.</summary>
    public List<Node> Density => root[DensityField].Items;

    /// <summary>The statements of the parameters and transformed parameters blocks, as they are run for a stored draw.</summary>
    public List<Node> Transformation => Generation[..Generation.FindLastIndex(IsEarlyExit)];

    /// <summary>The statements of the generated quantities block.</summary>
    public List<Node> Quantities => Generation[Generation.FindLastIndex(IsEarlyExit)..];

    public HashSet<string> DataNames => [.. root["input_vars"].Items.Select(variable => variable.Head)];

    /// <summary>The parameters, transformed parameters and generated quantities.</summary>
    public IEnumerable<OutputVariable> Outputs => root["output_vars"].Items.Select(variable => new OutputVariable(
        variable.Head,
        variable[2]["out_constrained_st"],
        variable[2]["out_trans"],
        Enum.Parse<OutputBlock>(variable[2]["out_block"].Head)));

    List<Node> Generation => root[GenerationField].Items;

    /// <summary>The text to store. It does not depend on where the program's file is.</summary>
    /// <param name="mir">What --debug-mir printed.</param>
    /// <param name="cpp">The C++ from the same call, which alone has the statements' lines.</param>
    /// <exception cref="UnsupportedException">The text is not of the form that we know.</exception>
    public static string Of(string mir, string cpp)
    {
        var form = new IntermediateForm(mir);
        var lines = new SourceLines(cpp, programPath: form.root["prog_path"].Text);
        lines.Mark(form.Functions.Select(function => function["fdbody"].Optional).OfType<Node>(), after: "");
        lines.Mark(form.Preparation, after: "model_base_crtp(0)");
        lines.Mark(form.Density, after: "log_prob_impl(");
        lines.Mark(form.Generation, after: "write_array_impl(");
        form.root.Items.RemoveAll(field => field.Head is "prog_name" or "prog_path");
        return form.root.ToString();
    }

    /// <summary>Where a statement is, as in "line 12"; null if that is not known.</summary>
    public static string? PlaceOf(Node statement) => statement["meta"] is { Atom: ['"', ..] } place ? place.Text : null;

    /// <summary>The name that a statement declares; null if it is no declaration.</summary>
    public static string? DeclaredBy(Node statement) =>
        statement.Pattern.Head == "Decl" ? statement.Pattern["decl_id"].Text : null;

    /// <summary>The names of the variables that some code reads.</summary>
    public static IEnumerable<string> VariablesIn(Node code) =>
        code.Descendants().Where(node => node.Items is [{ Atom: "Var" }, _]).Select(node => node[1].Text);

    /// <summary>Whether it is a statement of stanc's own, by which CmdStan can skip the generated quantities.</summary>
    public static bool IsEarlyExit(Node statement) =>
        statement.Pattern.Head == "IfElse" && VariablesIn(statement.Pattern[1]).Contains("emit_generated_quantities__");
}

/// <summary>A variable that a run reports.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">Its type, with expressions for its sizes.</param>
/// <param name="Constraint">Its bounds, or a constraint such as Simplex.</param>
/// <param name="Block">Where it is declared.</param>
sealed record OutputVariable(string Name, Node Type, Node Constraint, OutputBlock Block)
{
    public bool IsParameter => Block == OutputBlock.Parameters;
}

/// <summary>By stanc's names.</summary>
enum OutputBlock { Parameters, TransformedParameters, GeneratedQuantities }
