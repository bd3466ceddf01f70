using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Autodiff;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>What to compute at each point besides the log density, which is always the first row of the output.</summary>
/// <param name="Gradient">The gradient, in the following rows.</param>
/// <param name="Filter">For a state-space model. The input is the free parameters, an address, and any pinned path.</param>
sealed record Query(bool Gradient = false, FilterSettings? Filter = null)
{
    /// <summary>The derived values, in the following rows. A program gives them with its density.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Derived { get; init; }

    /// <summary>Whether the points may be of any magnitude, so that a NaN is no fault of the model and is not counted.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsProbe { get; init; }

    /// <summary>Whether the model's compiled trace gives the log density even without a gradient.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Compiled { get; init; }

    /// <summary>The <see cref="ResidualRows"/>, in place of anything else. Only a costly warm-up asks for them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Residuals { get; init; }
}

/// <summary>The one seam between a kernel and the model: evaluate the first <paramref name="height"/> rows of a batch.</summary>
delegate ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs);

/// <summary>Starts on a batch that <see cref="Evaluate"/> is sure to be given later. No answer depends on it.</summary>
delegate void SendAhead(Query query, Rows inputs, int height, int outputHeight);

/// <summary>One instance of a model of any kind, behind one call. It serves one thread at a time.</summary>
abstract class Target(ModelShape shape) : IDisposable
{
    /// <summary>The name of the design of sets that the model's own class implements.</summary>
    public const string OwnDesign = "model";

    // The two orders of a symmetric formula may round differently, by far less than this share.
    const double RoundingInXi = 1e-9;

    public ModelShape Shape { get; } = shape;

    /// <summary>The model's own weights for multiple-try Metropolis, if it has them.</summary>
    public ITryWeights? TryWeights { get; private set; }

    /// <summary>The user's own ways of drawing a set that came with the model, by name.</summary>
    public Dictionary<string, ISetDesign> SetDesigns { get; } = [];

    /// <summary>Why a <see cref="Query.Gradient"/> cannot be answered, as a sentence for the user; null if it can.</summary>
    public virtual string? WhyNoGradient => Shape.HasGradient ? null : "The model gives no gradient.";

    /// <summary>Null unless the model can be traced, which asking may do.</summary>
    public virtual TraceFacts? Facts => null;

    /// <summary>Whether the <see cref="Facts"/> are known already, or the model is so dear that tracing it adds little.</summary>
    public virtual bool IsWorthTracing => false;

    /// <summary>Whether a <see cref="Query.Compiled"/> would save much of the work.</summary>
    public virtual bool GainsFromCompiling => false;

    /// <summary>How many points the instance has been given. Any thread may ask.</summary>
    public long PointsGiven { get; private set; }

    /// <summary>Gives seconds. A host that reports the model's time sets it, and no result depends on it.</summary>
    public Func<double>? Clock { get; set; }

    /// <summary>Null between calls of the model. Any thread may ask, and the answer is sure only once the call is slow.</summary>
    public CallInHand? Call
    {
        get
        {
            if (Volatile.Read(ref batchInHand) is not { } batch)
                return null;
            var first = Reached;
            var count = Math.Min(PointsPerCall, batch.Count - first);
            return new(PointsGiven - batch.Count + first, queryInHand!, batch, first, count);
        }
    }

    /// <summary>The most points that the model takes in one call.</summary>
    protected virtual int PointsPerCall => 1;

    /// <summary>The column at which the model is being called.</summary>
    protected int Reached { get; set; }

    Action? dispose;
    IGenerator? generator;
    Rows? batchInHand;
    Query? queryInHand;
    double secondsInCalls;

    /// <param name="model">One instance.</param>
    /// <param name="gradient">Shared by the instances of one model with one set of data, so that it is compiled once.</param>
    /// <exception cref="InputException">The object is no model, or describes itself badly.</exception>
    public static Target Of(object model, AutomaticGradient? gradient = null)
    {
        Target target;
        try
        {
            target = model switch
            {
                IModel vector => new VectorTarget(vector, gradient ?? new()),
                IScalarModel scalar => new ScalarTarget(scalar),
                IBatchModel batch => new BatchTarget(batch),
                IStateSpaceModel stateSpace => new FilterTarget(stateSpace),
                _ => throw new InputException(
                    $"{model.GetType().Name} implements none of IModel, IScalarModel and IStateSpaceModel."),
            };
            target.generator = model as IGenerator;
            var generated = target.generator?.Generated ?? (model as IBatchModel)?.Generated;
            target.Shape.Add(generated, (model as IPresented)?.Presentation);
        }
        catch (Exception error) when (error is not (InputException or RunException))
        {
            throw new InputException($"The model failed while describing its parameters: {error.Message}", error);
        }
        target.TryWeights = model as ITryWeights;
        if (model is ISetDesign design)
            target.SetDesigns[OwnDesign] = design;
        target.dispose = model is IDisposable disposable ? disposable.Dispose : null;
        return target;
    }

    /// <summary>
    /// Evaluates each column, on the parameters' own scale. A point out of bounds gets -infinity without a call, and so
    /// does a NaN, which is counted. The outputs must have <see cref="AnswerRows.Outputs"/> rows.
    /// </summary>
    /// <exception cref="RunException">The model threw, or gave +infinity.</exception>
    [MethodImpl(AggressiveOptimization)]
    public Effort Evaluate(Query query, Rows inputs, Rows outputs, CancellationToken cancellation = default)
    {
        Prepare(query);
        TakeInHand(query, inputs);
        var start = Clock?.Invoke();
        if (query.Residuals)
            ComputeResiduals(inputs, outputs.Resize(inputs.Count), cancellation);
        else
            Compute(query, inputs, outputs.Resize(inputs.Count), cancellation);
        secondsInCalls += Clock?.Invoke() - start ?? 0;
        batchInHand = null;
        var effort = new Effort(inputs.Count);
        var lanes = outputs.Lanes(0);
        for (var v = 0; v < lanes.Length; v++)
        {
            if ((lanes[v] < double.PositiveInfinity).All)
                continue;
            for (var i = v * Real.Lanes; i < Math.Min(inputs.Count, (v + 1) * Real.Lanes); i++)
            {
                if (double.IsPositiveInfinity(outputs[0, i]) && !query.IsProbe)
                    throw InfiniteDensity(PointAt(query, inputs, i), query);
                if (outputs[0, i] < double.PositiveInfinity)
                    continue;
                effort += new Effort(0, 1, effort.NaNPoint ?? PointAt(query, inputs, i));
                outputs[0, i] = double.NegativeInfinity;
            }
        }
        if (query.Derived && !Shape.AnswersWithDerived)
            AddDerived(inputs, outputs, Shape.FirstDerivedRow(query));
        effort = Amend(effort) with { BadGradients = query.Gradient ? BadGradients.Find(Shape, inputs, outputs) : null };
        return query.IsProbe ? effort with { NaNs = 0, NaNPoint = null } : effort;
    }

    /// <summary>The time of its evaluations since the last such call.</summary>
    public ModelTime TakeTime() => TimeOf(Interlocked.Exchange(ref secondsInCalls, 0));

    /// <summary>Why an automatic gradient is not the model's at some points of the posterior; otherwise null.</summary>
    public virtual string? WhyTraceFailsAt(IEnumerable<double[]> points) => null;

    /// <summary>Fills the rows after the parameters with the derived quantities. Every point must be within the bounds.</summary>
    public virtual void Derive(Rows points) { }

    /// <summary>
    /// A table whose last rows are a static model's derived quantities at each point. A model that gives them with its density is
    /// evaluated.
    /// </summary>
    public Rows EndingInDerived(Rows points, CancellationToken cancellation)
    {
        if (Shape.AnswersWithDerived)
        {
            var query = new Query { Derived = true };
            var answers = new Rows(Shape.Outputs(query));
            Evaluate(query, points, answers, cancellation);
            return answers;
        }
        var table = new Rows(Shape.ValueCount + Shape.Derived.Length, points.Count);
        points.CopyColumns(0, points.Count, table, 0);
        Derive(table);
        return table;
    }

    /// <summary>Computes the generated quantities at each point, into the end of that point's row.</summary>
    /// <exception cref="RunException">The model failed.</exception>
    public void Generate(Rows points, Random[] randoms, GeneratedTable values, CancellationToken cancellation)
    {
        TakeInHand(new(), points);
        ComputeGenerated(points, randoms, values, cancellation);
        batchInHand = null;
    }

    /// <summary>The model's own log xi, checked for symmetry: an asymmetric one would bias the draws without a sign.</summary>
    public double LogXi(double[] x, double[] y)
    {
        double forward, backward;
        try
        {
            (forward, backward) = (TryWeights!.LogXi(x, y), TryWeights.LogXi(y, x));
        }
        catch (Exception error) when (IsModelFault(error))
        {
            throw Fault(y, error);
        }
        if (double.IsFinite(forward) && Math.Abs(forward - backward) <= RoundingInXi * (1 + Math.Abs(forward)))
            return forward;
        throw new RunException($"LogXi must be finite and symmetric, but between {Shape.Describe(x)} and {Shape.Describe(y)} "
            + Invariant($"it gave {forward} and {backward}."));
    }

    /// <summary>A call's point in words, or the first few if it has several.</summary>
    public string Describe(CallInHand call)
    {
        const int MaxListed = 8;
        var columns = Enumerable.Range(call.First, Math.Min(call.Count, MaxListed));
        var listed = string.Join(", ", columns.Select(column => Shape.Describe(PointAt(call.Query, call.Batch, column))));
        var rest = call.Count > MaxListed ? Invariant($" and {call.Count - MaxListed:N0} more") : "";
        return call.Count == 1 ? listed : $"one of {listed}{rest}";
    }

    public void Dispose() => dispose?.Invoke();

    /// <summary>Our own preparations, which may take long and must not be taken for a slow point.</summary>
    protected virtual void Prepare(Query query) { }

    protected abstract void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation);

    /// <summary>Fills the <see cref="ResidualRows"/>, for a model that has a <see cref="ModelShape.ResidualCount"/>.</summary>
    protected virtual void ComputeResiduals(Rows inputs, Rows outputs, CancellationToken cancellation) =>
        throw new NotSupportedException();

    protected virtual void ComputeGenerated(Rows points, Random[] randoms, GeneratedTable values, CancellationToken cancellation)
    {
        for (var i = 0; i < points.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            Reached = i;
            try
            {
                generator!.Generate(points.Column(i), randoms[i], values.Row(i)[^Shape.Generated.Length..]);
            }
            catch (Exception error) when (IsModelFault(error))
            {
                throw Fault(points.Column(i), error, "model's Generate");
            }
        }
    }

    protected virtual ModelTime TimeOf(double seconds) => new(seconds, SecondsOutside: 0, ProgramCpuSeconds: 0);

    protected virtual Effort Amend(Effort effort) => effort;

    protected virtual double[] PointAt(Query query, Rows inputs, int column) => inputs.Column(column)[..Shape.ValueCount];

    /// <summary>Copies a column's parameters, and says whether they are within the bounds.</summary>
    [MethodImpl(AggressiveOptimization)]
    protected bool Gather(Rows inputs, int column, Span<double> point)
    {
        var (table, stride) = (inputs.Data, inputs.Stride);
        for (var d = 0; d < point.Length; d++)
            point[d] = table[d * stride + column];
        return Shape.Contains(point);
    }

    protected static bool IsModelFault(Exception error) =>
        error is not (OperationCanceledException or RunException or InputException);

    void TakeInHand(Query query, Rows inputs)
    {
        (Reached, queryInHand, batchInHand) = (0, query, inputs);
        PointsGiven += inputs.Count;
    }

    // A point of density 0 is first put out of bounds, so that the model does not see it.
    void AddDerived(Rows inputs, Rows outputs, int firstRow)
    {
        var points = new Rows(Shape.ValueCount + Shape.Derived.Length, inputs.Count);
        inputs.CopyColumns(0, inputs.Count, points, 0);
        for (var i = 0; i < points.Count; i++)
            points[0, i] = outputs[0, i] > double.NegativeInfinity ? points[0, i] : double.NaN;
        Derive(points);
        for (var k = 0; k < Shape.Derived.Length; k++)
            points[Shape.ValueCount + k].CopyTo(outputs[firstRow + k]);
    }

    RunException InfiniteDensity(double[] point, Query query)
    {
        var cause = query.Filter is null ? BadTarget.Find(this, Shape.Parameters, filter: null) : null;
        return new($"The model's log density is +infinity at {Shape.Describe(point)}. {cause}".TrimEnd());
    }

    protected RunException Fault(double[] point, Exception error, string culprit = "model")
    {
        var frame = Array.Find(
            new System.Diagnostics.StackTrace(error, fNeedFileInfo: true).GetFrames(),
            frame => frame.GetFileLineNumber() > 0 && frame.GetMethod()?.Module != typeof(Real).Module);
        var file = Path.GetFileName(frame?.GetFileName());
        var place = frame is null ? "" : Invariant($" (near {file}, line {frame.GetFileLineNumber()})");
        return new($"The {culprit} threw {error.GetType().Name} at {Shape.Describe(point)}: {error.Message}{place}", error);
    }
}
