using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>A model that UM-Bridge servers evaluate, a point in each request.</summary>
sealed class UmBridgeModel(ExternalSpec spec, UmBridgeServers servers, Action<string> log) : IBatchModel
{
    // A server that has worked may be restarting. One that never has is more likely a wrong address.
    static readonly TimeSpan MaxOutage = TimeSpan.FromSeconds(30), MaxWaitForFirstContact = TimeSpan.FromSeconds(2);

    // Between attempts while every server is down, so that a starting server is not flooded.
    static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    public IReadOnlyList<Parameter> Parameters => spec.Parameters;

    public IReadOnlyList<double>? Start => spec.Start;

    public IReadOnlyList<string> Derived => spec.Derived;

    public bool HasGradient => spec.HasGradient;

    public int? ResidualCount => spec.ResidualCount;

    public void LogDensity(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation) =>
        LogDensityAndGradient(points, answers, gradients: [], cancellation);

    /// <summary>With no room for gradients, none are asked for.</summary>
    public void LogDensityAndGradient(
        ReadOnlySpan<double> points, Span<double> answers, Span<double> gradients, CancellationToken cancellation)
    {
        gradients.Fill(double.NaN);
        var count = points.Length / Parameters.Count;
        var width = answers.Length / count;
        for (var i = 0; i < count; i++)
        {
            var point = points.Slice(i * Parameters.Count, Parameters.Count);
            var reply = Evaluate(point, wantsGradient: !gradients.IsEmpty, cancellation);
            var answer = answers.Slice(i * width, width);
            answer.Fill(double.NaN);
            reply.Outputs?.AsSpan(0, Math.Min(width, reply.Outputs.Length)).CopyTo(answer);
            reply.Gradient?.CopyTo(gradients[(i * Parameters.Count)..]);
        }
    }

    public void Residuals(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation)
    {
        answers.Fill(double.NaN);
        var width = 1 + spec.ResidualCount!.Value;
        for (var i = 0; i < answers.Length / width; i++)
        {
            var reply = Evaluate(points.Slice(i * Parameters.Count, Parameters.Count), wantsGradient: false, cancellation);
            reply.Residuals?.CopyTo(answers[(i * width)..]);
        }
    }

    public void Dispose() { }

    ServerReply Evaluate(ReadOnlySpan<double> point, bool wantsGradient, CancellationToken cancellation)
    {
        for (var failures = 0; ; failures++)
        {
            var reply = AskAnyServer(point, wantsGradient, cancellation);
            if (reply.Failure is null)
                return reply;
            if (failures < spec.Failures.Retries)
            {
                log($"Trying again: {reply.Failure}");
                continue;
            }
            if (reply.WasCutOff)
                spec.Failures.AwaitStop();
            return new([spec.Failures.GiveUp(spec.Describe(point), reply.Failure, log)]);
        }
    }

    // An outage never counts against a point: rejecting good points would change the posterior.
    ServerReply AskAnyServer(ReadOnlySpan<double> point, bool wantsGradient, CancellationToken cancellation)
    {
        long? since = null;
        while (true)
        {
            var reply = servers.Evaluate(point, wantsGradient, log, cancellation);
            if (!reply.Unreachable)
                return reply;
            if (since is null)
                log(reply.Failure!);
            since ??= Stopwatch.GetTimestamp();
            if (!servers.AllAreDown())
                continue;
            if (Stopwatch.GetElapsedTime(since.Value) > (servers.WasReached ? MaxOutage : MaxWaitForFirstContact))
            {
                var suspect = servers.WasReached ? $"\nThe point in hand was {spec.Describe(point)}." : "";
                throw new RunException($"No UM-Bridge server can be reached. {reply.Failure}{suspect}");
            }
            cancellation.WaitHandle.WaitOne(Pause);
        }
    }
}
