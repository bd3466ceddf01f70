namespace ActorMcmc.Stan;

/// <summary>What a program that CmdStan runs still gets from the fast engine: checked data, and its parameters' bounds.</summary>
static class PlainParameters
{
    /// <summary>The parameter variables that have no constraint, or only bounds that are numbers fixed by the data.</summary>
    /// <exception cref="InputException">The data is missing, of the wrong shape or out of bounds.</exception>
    public static IReadOnlyDictionary<string, (double Lower, double Upper)> Of(string intermediateForm, FindData data)
    {
        var plain = new Dictionary<string, (double, double)>();
        try
        {
            var form = new IntermediateForm(intermediateForm);
            var block = new DataBlock(form, data, log: null);
            var known = ReadData(form, block);
            foreach (var variable in form.Outputs.Where(each => each.IsParameter && known.IsSupersetOf(UsedBy(each))))
                if (BoundsOf(variable, block) is { } bounds)
                    plain[variable.Name] = bounds;
        }
        catch (UnsupportedException)
        {
            // The output of this stanc cannot be read, so no parameter is known to be plain.
        }
        return plain;
    }

    static IEnumerable<string> UsedBy(OutputVariable variable) => IntermediateForm.VariablesIn(variable.Constraint);

    // The names of the data that could be read. The transformed data is left to CmdStan, and so is data of a type that we lack.
    static HashSet<string> ReadData(IntermediateForm form, DataBlock block)
    {
        var (dataNames, known) = (form.DataNames, new HashSet<string>());
        foreach (var statement in form.Preparation)
        {
            var name = IntermediateForm.DeclaredBy(statement);
            var isCheck = statement.Pattern.Head == "NRFunApp" && statement.Pattern[1].Head == "CompilerInternal"
                && statement.Pattern[1][1].Head is "FnCheck" or "FnValidateSize";
            if (!isCheck && !dataNames.Contains(name ?? ""))
                break;
            try
            {
                block.Run([statement]);
                known.Add(name ?? "");
            }
            catch (UnsupportedException)
            {
                // CmdStan checks it.
            }
        }
        return known;
    }

    static (double, double)? BoundsOf(OutputVariable variable, DataBlock block)
    {
        try
        {
            var constraint = new Constraint(variable.Constraint, StanType.Of(variable.Type), new(block.Scope));
            var areNumbers = variable.Constraint.Items.Skip(1).All(bound => StanType.OfExpression(bound).Rank == 0);
            if (!constraint.IsElementwise || constraint.IsAffine || !areNumbers)
                return null;
            var (lower, upper) = constraint.Bounds(new Execution(block.Slots).Frame, shape: []);
            return (lower.Number.Known, upper.Number.Known);
        }
        catch (Exception error) when (error is UnsupportedException or ProgramFault)
        {
            return null;
        }
    }
}
