using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace ActorMcmc.Reporting;

/// <summary>The summary for programs. Its keys only ever grow in number, and what cannot be computed is null.</summary>
static class SummaryJson
{
    static readonly JsonWriterOptions Layout = new()
    {
        Indented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Of(Summary summary)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, Layout))
        {
            json.WriteStartObject();
            WriteRun(json, summary);
            WriteChecks(json, summary);
            WriteLadder(json, summary.Ladder);
            WriteReweighting(json, summary);
            WriteProvisional(json, summary.Provisional);
            json.WriteStartObject("parameters");
            foreach (var estimate in summary.Parameters)
                WriteEstimate(json, estimate);
            json.WriteEndObject();
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    static void WriteRun(Utf8JsonWriter json, Summary summary)
    {
        json.WriteString("status", summary.Status);
        json.WriteString("error", summary.Error);
        json.WriteString("model", summary.Model);
        json.WriteString("engine", summary.Engine);
        json.WriteNumber("seed", summary.Seed);
        json.WriteString("sampler", summary.Sampler);
        json.WriteString("choice", summary.Choice);
        json.WriteString("recycling", summary.Recycling);
        json.WriteString("sets", summary.Sets);
        json.WriteString("model_cost", summary.ModelCost);
        json.WriteString("estimator", summary.Estimator);
        json.Figure("chains", summary.Chains);
        json.Figure("tries", summary.Tries);
        json.Figure("particles", summary.Particles);
        json.WriteNumber("iterations", summary.Iterations);
        json.WriteNumber("evaluations", summary.Evaluations);
        json.WriteNumber("warmup_evaluations", summary.WarmupEvaluations);
        json.Figure("move_rate", summary.MoveRate);
        json.Figure("divergences", summary.Divergences);
        json.Figure("sampling_seconds", summary.SamplingSeconds);
        json.Figure("sampling_cpu_seconds", summary.SamplingCpuSeconds);
        json.Figure("program_cpu_seconds", summary.ProgramCpuSeconds);
        json.WriteString("draws_sha256", summary.DrawsSha256);
    }

    static void WriteChecks(Utf8JsonWriter json, Summary summary)
    {
        json.Sentences("warnings", summary.Warnings);
        json.Sentences("notes", summary.Notes);
        json.Figure("pareto_k", summary.ParetoK);
        json.WithError("log_evidence", summary.LogEvidence, summary.LogEvidenceError);
    }

    static void WriteLadder(Utf8JsonWriter json, LadderEstimates? ladder)
    {
        if (ladder is null)
        {
            json.WriteNull("ladder");
            return;
        }
        json.WriteStartObject("ladder");
        WriteLeg(ladder.First);
        json.WriteStartObject("fitted");
        WriteLeg(ladder.Second);
        json.WriteEndObject();
        json.WriteEndObject();

        void WriteLeg(LegEstimates leg)
        {
            json.WriteNumber("rungs", leg.Rungs);
            json.Figure("barrier", leg.Barrier);
            json.WriteNumber("restarts", leg.Restarts);
            json.WithError("log_evidence", leg.LogEvidence, leg.Error);
        }
    }

    static void WriteReweighting(Utf8JsonWriter json, Summary summary)
    {
        json.WithError("log_bayes_factor", summary.LogBayesFactor, summary.LogBayesFactorError);
        if (summary.Reweighting is not { First: var first, Kept: var kept })
        {
            json.WriteNull("reweighted");
            return;
        }
        json.WriteStartObject("reweighted");
        json.WriteString("run", first.Folder);
        json.WriteString("model", first.Model);
        json.WithError("log_evidence", first.LogEvidence, first.LogEvidenceError);
        json.WriteString("kept", kept.AreCandidates ? "candidates" : "draws");
        json.WriteNumber("points", kept.Count);
        json.Figure("weights_ess", summary.Reweighted!.WeightsEss);
        json.WriteEndObject();
    }

    static void WriteProvisional(Utf8JsonWriter json, Provisional? provisional)
    {
        if (provisional is null)
        {
            json.WriteNull("provisional");
            return;
        }
        json.WriteStartObject("provisional");
        json.WriteString("stage", provisional.Status.Stage);
        json.Figure("evaluations_left", provisional.Status.EvaluationsLeft);
        json.Figure("best_log_density", provisional.Status.BestLogDensity);
        WriteByName("best_point", estimate => estimate.AtBestPoint);
        WriteByName("means", estimate => estimate.Mean);
        WriteByName("sds", estimate => estimate.Sd);
        json.WriteEndObject();

        void WriteByName(string key, Func<ProvisionalEstimate, double> figure)
        {
            json.WriteStartObject(key);
            foreach (var estimate in provisional.Parameters)
                json.Figure(estimate.Name, figure(estimate));
            json.WriteEndObject();
        }
    }

    static void WriteEstimate(Utf8JsonWriter json, Estimate estimate)
    {
        json.WriteStartObject(estimate.Name);
        json.Figure("mean", estimate.Mean);
        json.Figure("sd", estimate.Sd);
        json.Figure("q05", estimate.Q05);
        json.Figure("q50", estimate.Q50);
        json.Figure("q95", estimate.Q95);
        json.Figure("mcse_mean", estimate.McseMean);
        json.Figure("mcse_sd", estimate.McseSd);
        json.Figure("mcse_q05", estimate.McseQ05);
        json.Figure("mcse_q50", estimate.McseQ50);
        json.Figure("mcse_q95", estimate.McseQ95);
        json.Figure("ess", estimate.Ess);
        json.Figure("ess_bulk", estimate.EssBulk);
        json.Figure("ess_tail", estimate.EssTail);
        json.Figure("rhat", estimate.Rhat);
        if (estimate.ProbabilitiesWithErrors is { Length: > 0 } values)
        {
            json.ByValue("probabilities", values, each => each.Probability);
            json.ByValue("mcse_probabilities", values, each => each.Error);
        }
        json.WriteEndObject();
    }

    static void ByValue(this Utf8JsonWriter json, string key, ValueProbability[] values, Func<ValueProbability, double> figure)
    {
        json.WriteStartObject(key);
        foreach (var each in values)
            json.Figure(Figures.Fixed(each.Value, 0), figure(each));
        json.WriteEndObject();
    }

    static void WithError(this Utf8JsonWriter json, string key, double value, double error)
    {
        if (!double.IsFinite(value))
        {
            json.WriteNull(key);
            return;
        }
        json.WriteStartObject(key);
        json.Figure("value", value);
        json.Figure("se", error);
        json.WriteEndObject();
    }

    static void Figure(this Utf8JsonWriter json, string key, double? value)
    {
        if (value is { } number && double.IsFinite(number))
            json.WriteNumber(key, number);
        else
            json.WriteNull(key);
    }

    static void Sentences(this Utf8JsonWriter json, string key, IEnumerable<string> sentences)
    {
        json.WriteStartArray(key);
        foreach (var sentence in sentences)
            json.WriteStringValue(sentence);
        json.WriteEndArray();
    }
}
