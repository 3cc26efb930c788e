// Registers the passes, their flags and their places in the -O pipelines.
#include "shim.h"

#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"
#include "llvm/Support/CommandLine.h"

using namespace llvm;

// Where a pass runs: Rust's llvm::Place.
enum class PqPlace : uint32_t { Named, PipelineStart, OptimizerEarly, OptimizerLast, BeforeLink };

extern "C" {
bool pq_is_pass(PqText Text);
bool pq_run(PqHost *Host, PqPlace Place, PqText Text, bool Optimizing);
bool pq_option(size_t Index, PqText *Flag, PqText *Help);
void pq_flag_given(PqText Flag, PqText Value);
}

namespace {

struct PathqualPass : PassInfoMixin<PathqualPass> {
  PqPlace Place;
  std::string Text;
  bool Optimizing;

  PathqualPass(PqPlace Place, StringRef Text, bool Optimizing)
      : Place(Place), Text(Text), Optimizing(Optimizing) {}

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    PqHost Host{M, MAM, MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager()};
    bool Changed = pq_run(&Host, Place, PqText::of(Text), Optimizing);
    return Changed ? PreservedAnalyses::none() : PreservedAnalyses::all();
  }

  void printPipeline(raw_ostream &OS, function_ref<StringRef(StringRef)>) { OS << Text; }
  static StringRef name() { return "pathqual"; }
  static bool isRequired() { return true; }
};

// Hosts parse their flags between loading the plugin and calling it, so these are made on load.
// A second copy of the plugin leaves the first one's flags alone: LLVM aborts on a duplicate.
const bool FlagsRegistered = [] {
  PqText Flag, Help;
  for (size_t I = 0; pq_option(I, &Flag, &Help); ++I) {
    if (cl::getRegisteredOptions().count(Flag.str()))
      return false;
    auto *Option = new cl::opt<std::string>(Flag.str(), cl::desc(Help.str()), cl::ValueOptional);
    Option->setCallback([Flag](const std::string &V) { pq_flag_given(Flag, PqText::of(V)); });
  }
  pqRegisterMachinePass();
  return true;
}();

void registerCallbacks(PassBuilder &PB) {
  if (!FlagsRegistered)
    return;
  PB.registerPipelineParsingCallback(
      [](StringRef Text, ModulePassManager &MPM, ArrayRef<PassBuilder::PipelineElement> Inner) {
        if (!Inner.empty() || !pq_is_pass(PqText::of(Text)))
          return false;
        MPM.addPass(PathqualPass(PqPlace::Named, Text, true));
        return true;
      });
  PB.registerPipelineStartEPCallback([](ModulePassManager &MPM, OptimizationLevel Level) {
    MPM.addPass(PathqualPass(PqPlace::PipelineStart, "pathqual", Level != OptimizationLevel::O0));
  });
  PB.registerOptimizerEarlyEPCallback([](ModulePassManager &MPM, OptimizationLevel Level,
                                         ThinOrFullLTOPhase) {
    MPM.addPass(PathqualPass(PqPlace::OptimizerEarly, "pathqual", Level != OptimizationLevel::O0));
  });
  auto AddLast = [](ModulePassManager &MPM, OptimizationLevel Level) {
    MPM.addPass(PathqualPass(PqPlace::OptimizerLast, "pathqual", Level != OptimizationLevel::O0));
  };
  PB.registerFullLinkTimeOptimizationLastEPCallback(AddLast);
  PB.registerOptimizerLastEPCallback([=](ModulePassManager &MPM, OptimizationLevel Level,
                                         ThinOrFullLTOPhase Phase) {
    if (Phase != ThinOrFullLTOPhase::ThinLTOPreLink && Phase != ThinOrFullLTOPhase::FullLTOPreLink)
      AddLast(MPM, Level);
    else
      MPM.addPass(PathqualPass(PqPlace::BeforeLink, "pathqual", Level != OptimizationLevel::O0));
  });
}

} // namespace

extern "C" void pq_plugin_info(const char *Version, PassPluginLibraryInfo *Info) {
  *Info = {LLVM_PLUGIN_API_VERSION, "pathqual", Version, registerCallbacks};
}
