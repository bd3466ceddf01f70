using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Finds the hierarchical terms of a traced log density, however they are written: each is minus the square of a linear form,
/// times a factor that depends on the parameters. A term that is missed or misread costs speed, and never exactness.
/// </summary>
static class NormalTerms
{
    /// <summary>Each comes after those of its parents, and no parameter has two.</summary>
    public static NormalTerm[] In(Tape tape, Parameter[] parameters)
    {
        var terms = new List<NormalTerm>();
        var isTaken = new bool[parameters.Length];

        // Where a group's squares hold numbers of the data, it may be a likelihood, so the others choose first.
        foreach (var group in Groups(tape, parameters).OrderBy(group => group.Exists(HoldsNumber) ? 1 : 0))
        {
            var uses = new Dictionary<int, int>();
            foreach (var place in group.SelectMany(square => square.Root.Summands).SelectMany(summand => summand.Places()))
                uses[place] = uses.GetValueOrDefault(place) + 1;

            // With more squares than parameters, they cannot each be the law of one.
            if (group.Count > uses.Count)
                continue;
            foreach (var square in group)
            {
                // The effect is the parameter that the fewest other squares have.
                var effect = square.Root.Summands.MinBy(summand => summand.Places().Min(place => uses[place]));
                if (effect is not { Times: null } || isTaken[effect.Value] || parameters[effect.Value].Kind != ParameterKind.Real)
                    continue;
                isTaken[effect.Value] = true;
                terms.Add(TermFor(effect, square));
            }
        }
        return ParentsFirst(terms, parameters.Length);

        static bool HoldsNumber(Square square) => square.Root.Constant != 0;
    }

    // The squares, grouped by the parameters in their factors.
    static List<List<Square>> Groups(Tape tape, Parameter[] parameters)
    {
        var forms = new TapeForms(tape, parameters);
        var groups = new OrderedDictionary<string, List<Square>>();
        var isSeen = new bool[tape.Count];
        var pending = new Stack<Scaled>([new(tape.Result, Monomial.One)]);
        while (pending.TryPop(out var next))
        {
            var (operand, factor, tailPower) = next;
            if (Tape.IsConstant(operand) || isSeen[operand])
                continue;
            isSeen[operand] = true;
            var entry = tape.Entries[operand];
            if (entry.Operation is Operation.Add or Operation.Subtract)
            {
                pending.Push(new(entry.B, entry.Operation == Operation.Add ? factor : factor.Negated()));
                pending.Push(new(entry.A, factor));
            }
            else if (entry.Operation == Operation.Select && (Tape.IsConstant(entry.B) || Tape.IsConstant(entry.C)))
            {
                // A law gives -infinity outside its support.
                pending.Push(new(Math.Max(entry.B, entry.C), factor));
            }
            else if (entry.Operation == Operation.Log1P && factor is { IsNegative: true, LogSize.Summands: [] })
            {
                // Student's -k log(1 + u²) is -k u² near 0.
                pending.Push(new(entry.A, factor, TailPower: 2 * Scalar.Exp(factor.LogSize.Constant)));
            }
            else if (forms.Factorise(operand, factor) is var (whole, rest, power))
            {
                if (power == 1)
                    pending.Push(new(rest, whole, tailPower));
                else if (power == 2 && whole is { IsNegative: true, LogSize.Summands: [_, ..] })
                    AddSquare(rest, whole.LogSize, tailPower);
            }
        }
        return [.. groups.Values.Where(group => group.Count <= parameters.Length)];

        void AddSquare(int root, LinearForm logFactor, double? tailPower)
        {
            var key = string.Join(' ', logFactor.Summands.Select(summand => summand.Value));
            if (!groups.TryGetValue(key, out var group))
                groups[key] = group = [];

            // A square that cannot be read still counts, or one simple row of a curve's likelihood would pass for a term.
            if (group.Count <= parameters.Length)
                group.Add(new(forms.Linear(root) ?? new(0, []), logFactor, tailPower));
        }
    }

    // -k (w x + rest)² is the exponent of a normal law of x, with the mean -rest / w and the precision 2 k w².
    static NormalTerm TermFor(Summand effect, Square square)
    {
        var others = Array.FindAll(square.Root.Summands, summand => summand != effect);
        var logPrecision = square.LogFactor with
        {
            Constant = square.LogFactor.Constant + Scalar.Log(2 * effect.Weight * effect.Weight),
        };
        var mean = Times(new(square.Root.Constant, others), -1 / effect.Weight);
        return new(effect.Value, effect.IsLog, mean, LogSd: Times(logPrecision, -0.5)) { TailPower = square.TailPower };
    }

    static LinearForm Times(LinearForm form, double factor) =>
        new(factor * form.Constant, Array.ConvertAll(form.Summands, each => each with { Weight = factor * each.Weight }));

    // Kahn's order, which leaves out the terms that depend on themselves.
    static NormalTerm[] ParentsFirst(List<NormalTerm> terms, int parameters)
    {
        var children = new List<int>?[parameters];
        terms.ForEach(term => children[term.Value] = []);
        var waitsFor = new int[terms.Count];
        var ready = new List<int>();
        for (var t = 0; t < terms.Count; t++)
        {
            foreach (var parent in terms[t].Parents().Where(parent => children[parent] is not null))
            {
                children[parent]!.Add(t);
                waitsFor[t]++;
            }
            if (waitsFor[t] == 0)
                ready.Add(t);
        }
        for (var next = 0; next < ready.Count; next++)
            foreach (var child in children[terms[ready[next]].Value]!)
                if (--waitsFor[child] == 0)
                    ready.Add(child);
        return [.. ready.Select(t => terms[t])];
    }

    sealed record Scaled(int Operand, Monomial Factor, double? TailPower = null);

    /// <summary>-exp(LogFactor) Root², as a term of the log density.</summary>
    sealed record Square(LinearForm Root, LinearForm LogFactor, double? TailPower);
}
