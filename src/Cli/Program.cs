using ActorMcmc.Cli;

if (Tool.MayEvaluate(args))
    WideVectors.Enable();
if (Tool.StartsLocalRun(args))
    ActorMcmc.Coordinator.JitWarmUp.Start();
return await Tool.Run(args);
