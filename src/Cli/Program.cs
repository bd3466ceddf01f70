using ActorMcmc.Cli;

if (Tool.MayEvaluate(args))
    WideVectors.Enable();
return await Tool.Run(args);
