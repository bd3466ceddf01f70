using ActorMcmc.Cli;

if (args is ["node", ..])
    LateOptimizing.Enable();
if (Tool.MayEvaluate(args))
    WideVectors.Enable();
if (ModelProcessCommand.IsMeant(args))
    return ModelProcessCommand.Run(args);
if (Tool.StartsLocalRun(args))
    ActorMcmc.Coordinator.JitWarmUp.Start();
return await Tool.Run(args);
