using ActorMcmc.Cli;

if (Tool.MayEvaluate(args))
    WideVectors.Enable();
if (args is ["run", ..] && !args.Contains("--cluster") && !args.Contains("--help"))
    ActorMcmc.Coordinator.Rehearsal.Start();
return await Tool.Run(args);
