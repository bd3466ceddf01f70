using System.Runtime.CompilerServices;
using ActorMcmc.Cli;

// Some commands need Akka's types before they call anything in the library.
RuntimeHelpers.RunModuleConstructor(typeof(ActorMcmc.Coordinator.AkkaLoading).Module.ModuleHandle);
if (args is ["node", ..])
    LateOptimizing.Enable();
if (Tool.MayEvaluate(args))
    WideVectors.Enable();
if (ModelProcessCommand.IsMeant(args))
    return ModelProcessCommand.Run(args);
if (Tool.StartsLocalRun(args))
    ActorMcmc.Coordinator.JitWarmUp.Start();
return await Tool.Run(args);
