namespace ActorMcmc.Messages;

/// <summary>What was asked of a run. With the model, it is enough for any node to make the run.</summary>
/// <param name="Options">With the seed and the present stopping rule.</param>
/// <param name="ModelName">For people to read.</param>
/// <param name="ModelHash">Names the model's bundle; null for a model that exists only in a program's memory.</param>
/// <param name="Command">The command line that repeats the run, if one started it.</param>
/// <param name="Earlier">An earlier run's plan, whose proposal this run takes.</param>
/// <param name="TimeLimit">The run stops when its seconds, over all its resumptions, reach this.</param>
sealed record RunSpec(
    SamplerOptions Options, string ModelName, string? ModelHash, string? Command, Plan? Earlier, double? TimeLimit);

enum RunStatus { Running, Stopped, Failed, Complete }

/// <summary>A node as its coordinator sees it.</summary>
/// <param name="Address">host:port.</param>
/// <param name="Threads">Its evaluations at once.</param>
/// <param name="Present">False once it has left or died.</param>
/// <param name="Evaluations">Those it has made for this coordinator.</param>
/// <param name="Rate">Its recent evaluations a second.</param>
/// <param name="Recoveries">Its pieces of work that had to be issued again.</param>
sealed record NodeReport(string Address, int Threads, bool Present, long Evaluations, double Rate, long Recoveries);
