using System.Text.Json;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The stored form of an <see cref="EvaluationTable"/>.</summary>
sealed record StoredEvaluations(EvaluatedPoints[] Points);

/// <summary>Evaluations for one query, a column for each.</summary>
/// <param name="Query">What was computed.</param>
/// <param name="Inputs">What the model was given.</param>
/// <param name="Outputs">What it answered.</param>
/// <param name="NaNs">By column: the NaNs of a piece, which are put down to the first point that gave one.</param>
sealed record EvaluatedPoints(Query Query, Rows Inputs, Rows Outputs, Dictionary<int, Effort> NaNs);

/// <summary>
/// A costly warm-up's evaluations, by the exact bits of their inputs. A point is evaluated once, and counts in the first batch
/// that asks for it, whether the answer was at hand or not. So a resume changes no batch's effort.
/// </summary>
sealed class EvaluationTable : IWarmUpAnswers
{
    /// <summary>64 MB: some 300,000 evaluations in ten dimensions.</summary>
    public const long DefaultMaxNumbers = 1 << 23;

    // The memory of an entry's objects, in numbers.
    const int NumbersOfOverhead = 16;

    readonly Dictionary<(string Query, int Inputs, int Outputs), Section> sections = [];
    readonly HashSet<Entry> uncounted = [];
    readonly long maxNumbers;
    Effort counted;
    long numbers;

    /// <param name="stored">The checkpoint's table.</param>
    /// <param name="maxNumbers">A batch that would take the table past this is forgotten once it is answered.</param>
    public EvaluationTable(StoredEvaluations? stored, long maxNumbers = DefaultMaxNumbers)
    {
        this.maxNumbers = maxNumbers;
        foreach (var points in stored?.Points ?? [])
            Load(points);
    }

    public Effort Effort => uncounted.Aggregate(counted, (sum, entry) => sum + entry.Effort);

    public async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs, WarmUpEvaluator evaluator)
    {
        var section = SectionFor(query, height, outputs.Height);
        var points = Send(section, inputs, evaluator);
        var answered = 0;
        await evaluator.Until(() =>
        {
            while (answered < points.Length && section.Entries.ContainsKey(points[answered]))
                answered++;
            return answered == points.Length;
        });

        outputs.Resize(inputs.Count);
        var fresh = new List<Entry>();
        for (var column = 0; column < points.Length; column++)
        {
            var entry = section.Entries[points[column]];
            outputs.SetColumn(column, entry.Outputs);
            if (uncounted.Remove(entry))
                fresh.Add(entry);
        }
        return Count(section, fresh);
    }

    /// <summary>Starts on the points of a batch that are neither known nor under way.</summary>
    public void SendAhead(Query query, Rows inputs, int height, int outputHeight, WarmUpEvaluator evaluator) =>
        Send(SectionFor(query, height, outputHeight), inputs, evaluator);

    public Checkpoint AddTo(Checkpoint checkpoint) => checkpoint with { Evaluations = ToStored() };

    public StoredEvaluations ToStored() => new([.. sections.Values.Where(section => section.Entries.Count > 0).Select(section =>
    {
        var entries = section.Entries.Values;
        var inputs = ToRows([.. entries.Select(entry => entry.Inputs)], section.InputHeight);
        var outputs = ToRows([.. entries.Select(entry => entry.Outputs)], section.OutputHeight);
        var withNaNs = entries.Index().Where(pair => pair.Item.Effort.NaNs > 0);
        return new EvaluatedPoints(
            section.Query, inputs, outputs, withNaNs.ToDictionary(pair => pair.Index, pair => pair.Item.Effort));
    })]);

    // Returns all the batch's points.
    double[][] Send(Section section, Rows inputs, WarmUpEvaluator evaluator)
    {
        var height = section.InputHeight;
        double[][] points = [.. Enumerable.Range(0, inputs.Count).Select(column => PointAt(inputs, height, column))];
        var unknown = Array.FindAll(points, point => !section.Entries.ContainsKey(point) && section.UnderWay.Add(point));
        evaluator.Send(section.Query, ToRows(unknown, height), height, known: [], Keep);
        return points;

        void Keep(int first, Evaluated piece)
        {
            var asked = unknown[first..(first + piece.Outputs.Count)];
            var nanPoint = piece.Effort.NaNPoint;

            // A filter reports its point in another form, and then the piece's first point stands for it.
            var nanColumn = Math.Max(0, Array.FindIndex(asked, point => point.AsSpan().SequenceEqual(nanPoint)));
            for (var i = 0; i < asked.Length; i++)
            {
                var effort = i == nanColumn ? piece.Effort with { Evaluations = 1 } : new Effort(1);
                section.UnderWay.Remove(asked[i]);
                uncounted.Add(section.Entries[asked[i]] = new(asked[i], piece.Outputs.Column(i), effort));
            }
        }
    }

    // A NaN's bits differ between processors.
    static double[] PointAt(Rows inputs, int height, int column)
    {
        var point = new double[height];
        for (var row = 0; row < height; row++)
            point[row] = double.IsNaN(inputs[row, column]) ? double.NaN : inputs[row, column];
        return point;
    }

    static Rows ToRows(double[][] columns, int height)
    {
        var rows = new Rows(height, columns.Length);
        for (var column = 0; column < columns.Length; column++)
            rows.SetColumn(column, columns[column]);
        return rows;
    }

    void Load(EvaluatedPoints points)
    {
        var section = SectionFor(points.Query, points.Inputs.Height, points.Outputs.Height);
        for (var column = 0; column < points.Inputs.Count; column++)
        {
            var effort = points.NaNs.GetValueOrDefault(column, new(1));
            var entry = new Entry(points.Inputs.Column(column), points.Outputs.Column(column), effort);
            uncounted.Add(section.Entries[entry.Inputs] = entry);
        }
    }

    Effort Count(Section section, List<Entry> fresh)
    {
        var added = (long)fresh.Count * section.NumbersPerEntry;
        if (numbers + added <= maxNumbers)
            numbers += added;
        else
            fresh.ForEach(entry => section.Entries.Remove(entry.Inputs));
        var effort = fresh.Aggregate(default(Effort), (sum, entry) => sum + entry.Effort);
        counted += effort;
        return effort;
    }

    // A filter's settings are in its query, and its address is a row of the inputs.
    Section SectionFor(Query query, int inputHeight, int outputHeight)
    {
        var key = (JsonSerializer.Serialize(query, CoreJson.Default.Query), inputHeight, outputHeight);
        return sections.TryGetValue(key, out var section) ? section : sections[key] = new(query, inputHeight, outputHeight);
    }

    sealed record Section(Query Query, int InputHeight, int OutputHeight)
    {
        public Dictionary<double[], Entry> Entries { get; } = new(SameBits.Instance);

        public HashSet<double[]> UnderWay { get; } = new(SameBits.Instance);

        public int NumbersPerEntry => InputHeight + OutputHeight + NumbersOfOverhead;
    }

    sealed class Entry(double[] inputs, double[] outputs, Effort effort)
    {
        public double[] Inputs => inputs;

        public double[] Outputs => outputs;

        public Effort Effort => effort;
    }
}
