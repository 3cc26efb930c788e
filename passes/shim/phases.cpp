// The extension points that need to know where a pipeline stands in an LTO build.
#include "shim.h"

#include "llvm/Passes/PassBuilder.h"
#include "llvm/Transforms/IPO/Annotation2Metadata.h"
#include "llvm/Transforms/IPO/ElimAvailExtern.h"
#include "llvm/Transforms/Scalar/MergedLoadStoreMotion.h"

using namespace llvm;

#if LLVM_VERSION_MAJOR >= 20

void pqRegisterWithPhase(PassBuilder &PB, PqPhased Simplification, PqPhased Early, PqPhased Last) {
  PB.registerPipelineEarlySimplificationEPCallback(Simplification);
  PB.registerOptimizerEarlyEPCallback(Early);
  PB.registerOptimizerLastEPCallback(Last);
}

namespace {

struct Visit : PassInfoMixin<Visit> {
  void (*Work)(Function &);

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &) {
    Work(F);
    return PreservedAnalyses::all();
  }

  static StringRef name() { return "pathqual-hold"; }
  static bool isRequired() { return true; }
};

} // namespace

void pqRegisterBeforeVectorizer(PassBuilder &PB, void (*Work)(Function &)) {
  PB.registerVectorizerStartEPCallback(
      [=](FunctionPassManager &FPM, OptimizationLevel) { FPM.addPass(Visit{{}, Work}); });
}

#else

// These callbacks are not told the phase, but it shows in how the pipeline is put together.

// A compile for ThinLTO calls OptimizerEarly with the whole pipeline so far. The others call it
// with a part of their own, which drops the bodies of other files' functions unless a link follows.
// At -O0 the phases are all alike.
static ThinOrFullLTOPhase phaseOfCompile(ModulePassManager &MPM, OptimizationLevel Level) {
  std::string Text;
  raw_string_ostream Out(Text);
  MPM.printPipeline(Out, [](StringRef Class) { return Class; });
  if (Level == OptimizationLevel::O0 ||
      StringRef(Text).contains(EliminateAvailableExternallyPass::name()))
    return ThinOrFullLTOPhase::None;
  return StringRef(Text).contains(Annotation2MetadataPass::name())
             ? ThinOrFullLTOPhase::ThinLTOPreLink
             : ThinOrFullLTOPhase::FullLTOPreLink;
}

void pqRegisterWithPhase(PassBuilder &PB, PqPhased Simplification, PqPhased Early, PqPhased Last) {
  struct Progress {
    // Only the back end of ThinLTO simplifies without having called PipelineStart.
    bool IsCompile = false;
    ThinOrFullLTOPhase Phase = ThinOrFullLTOPhase::None;
  };
  auto Now = std::make_shared<Progress>();
  PB.registerPipelineStartEPCallback(
      [=](ModulePassManager &, OptimizationLevel) { *Now = {/*IsCompile=*/true}; });
  PB.registerPipelineEarlySimplificationEPCallback(
      [=](ModulePassManager &MPM, OptimizationLevel Level) {
        if (!Now->IsCompile)
          Now->Phase = ThinOrFullLTOPhase::ThinLTOPostLink;
        Simplification(MPM, Level, Now->Phase);
      });
  PB.registerOptimizerEarlyEPCallback([=](ModulePassManager &MPM, OptimizationLevel Level) {
    if (Now->IsCompile)
      Now->Phase = phaseOfCompile(MPM, Level);
    Early(MPM, Level, Now->Phase);
  });
  PB.registerOptimizerLastEPCallback([=](ModulePassManager &MPM, OptimizationLevel Level) {
    Last(MPM, Level, std::exchange(*Now, {}).Phase);
  });
}

// A full link has no VectorizerStart, which later versions put after this pass.
void pqRegisterBeforeVectorizer(PassBuilder &PB, void (*Work)(Function &)) {
  PB.registerFullLinkTimeOptimizationEarlyEPCallback(
      [Work, Callbacks = PB.getPassInstrumentationCallbacks()](ModulePassManager &,
                                                               OptimizationLevel) {
        if (!Callbacks)
          return;
        Callbacks->registerAfterPassCallback(
            [Work](StringRef Pass, Any Unit, const PreservedAnalyses &) {
              if (Pass == MergedLoadStoreMotionPass::name())
                Work(const_cast<Function &>(*any_cast<const Function *>(Unit)));
            });
      });
}

#endif
