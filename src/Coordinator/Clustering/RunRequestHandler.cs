using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Answers clients' requests about jobs, away from the coordinator's thread, since they wait for the store and the network.
/// </summary>
sealed class RunRequestHandler(RunReconciler reconciler, PayloadTransfer payloads)
{
    // A client repeats a request until it is answered, which for a large model is many times.
    readonly ConcurrentDictionary<Request, Lazy<Task<RunState?>>> open = new();

    public void Answer(Request request, IActorRef client) => _ = AnswerAsync(request, client);

    async Task AnswerAsync(Request request, IActorRef client)
    {
        var state = await open.GetOrAdd(request, _ => new(() => ComputeThreads.Run(() => Do(request)))).Value;
        open.TryRemove(request, out _);
        if (state is not null)
            client.Tell(state, ActorRefs.NoSender);
    }

    RunState? Do(Request request)
    {
        try
        {
            return request switch
            {
                Submit(var run, var spec, var start, var model) when JobId.IsComparison(run) => reconciler.Submit(
                    run, WorkFormat.ReadComparison(Fetch(spec)), () => Fetch(model), WorkFormat.ReadUpdate(Fetch(start))),
                Submit(var run, var spec, var start, var model) =>
                    reconciler.Submit(run, FetchSpec(spec), () => Fetch(model), CoreJson.ReadCheckpoint(Fetch(start))),
                Reopen(var run, var spec) => reconciler.Reopen(run, spec is null ? null : FetchSpec(spec)),
                Stop(var run) => reconciler.Stop(run),
                _ => reconciler.State(((Poll)request).Run),
            };
        }
        catch (PayloadLostException)
        {
            // The client is gone, or will ask again.
            return null;
        }
        catch (Exception error)
        {
            return new(request is Poll && error is RunException ? RunStatus.Running : RunStatus.Failed, default, Fault.Of(error));
        }
    }

    RunSpec FetchSpec(Payload payload) => WorkFormat.ReadSpec(Fetch(payload));

    byte[] Fetch(Payload payload) => payloads.FetchBlocking(payload);
}
