// Registers the passes, their flags and their places in the -O pipelines.
#include "shim.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/CommandLine.h"
#if LLVM_VERSION_MAJOR >= 22
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

using namespace llvm;

// Where a pass runs: Rust's llvm::Place.
enum class PqPlace : uint32_t {
  Named,
  BeforeEdgeProfile,
  AfterEdgeProfile,
  PipelineStart,
  OptimizerEarly,
  BeforeThinLink,
  BeforeFullLink,
  BitcodeReady,
  LinkStart,
  InThinLink,
  InFullLink,
  OptimizerLast
};

extern "C" {
bool pq_is_pass(PqText Text);
bool pq_run(PqHost *Host, PqPlace Place, PqText Text, uint32_t Level);
bool pq_option(size_t Index, PqText *Flag, PqText *Help);
void pq_flag_given(PqText Flag, PqText Value);
}

namespace {

struct PathqualPass : PassInfoMixin<PathqualPass> {
  PqPlace Place;
  std::string Text;
  uint32_t Level;

  PathqualPass(PqPlace Place, StringRef Text, uint32_t Level)
      : Place(Place), Text(Text), Level(Level) {}

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    PqHost Host{M, MAM, MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager()};
    bool Changed = pq_run(&Host, Place, PqText::of(Text), Level);
    return Changed ? PreservedAnalyses::none() : PreservedAnalyses::all();
  }

  void printPipeline(raw_ostream &OS, function_ref<StringRef(StringRef)>) { OS << Text; }
  static StringRef name() { return "pathqual"; }
  static bool isRequired() { return true; }
};

// Two attributes of functions, which link.rs explains.
constexpr StringLiteral Waiting = "pathqual-waiting", Held = "pathqual-held";

void holdWaiting(Function &F) {
  if (F.hasFnAttribute(Waiting))
    F.addFnAttr(Held);
}

bool isNotHeld(StringRef, Any Unit) {
  const Function *F = nullptr;
  if (auto *Whole = any_cast<const Function *>(&Unit))
    F = *Whole;
  else if (auto *Part = any_cast<const Loop *>(&Unit))
    F = (*Part)->getHeader()->getParent();
  return !F || !F->hasFnAttribute(Held);
}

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
  pqRegisterAroundEdgeProfile(PB, [](PqHost &Host, StringRef Profile, bool IsAfter) {
    PqPlace Place = IsAfter ? PqPlace::AfterEdgeProfile : PqPlace::BeforeEdgeProfile;
    pq_run(&Host, Place, PqText::of(Profile), 1);
  });
  PB.registerPipelineParsingCallback(
      [](StringRef Text, ModulePassManager &MPM, ArrayRef<PassBuilder::PipelineElement> Inner) {
        if (!Inner.empty() || !pq_is_pass(PqText::of(Text)))
          return false;
        MPM.addPass(PathqualPass(PqPlace::Named, Text, 2));
        return true;
      });
  using Phase = ThinOrFullLTOPhase;
  auto At = [](PqPlace Place) {
    return [Place](ModulePassManager &MPM, OptimizationLevel Level) {
      MPM.addPass(PathqualPass(Place, "pathqual", Level.getSpeedupLevel()));
    };
  };
  PB.registerPipelineStartEPCallback(At(PqPlace::PipelineStart));
  pqRegisterWithPhase(
      PB,
      [=](ModulePassManager &MPM, OptimizationLevel Level, Phase Now) {
        if (Now == Phase::ThinLTOPostLink)
          At(PqPlace::LinkStart)(MPM, Level);
      },
      [=](ModulePassManager &MPM, OptimizationLevel Level, Phase Now) {
        At(Now == Phase::ThinLTOPreLink    ? PqPlace::BeforeThinLink
           : Now == Phase::FullLTOPreLink  ? PqPlace::BeforeFullLink
           : Now == Phase::ThinLTOPostLink ? PqPlace::InThinLink
                                           : PqPlace::OptimizerEarly)(MPM, Level);
      },
      [=](ModulePassManager &MPM, OptimizationLevel Level, Phase Now) {
        bool IsBeforeLink = Now == Phase::ThinLTOPreLink || Now == Phase::FullLTOPreLink;
        At(IsBeforeLink ? PqPlace::BitcodeReady : PqPlace::OptimizerLast)(MPM, Level);
      });
  PB.registerFullLinkTimeOptimizationEarlyEPCallback(At(PqPlace::LinkStart));
  PB.registerFullLinkTimeOptimizationLastEPCallback(At(PqPlace::InFullLink));
  PB.registerFullLinkTimeOptimizationLastEPCallback(At(PqPlace::OptimizerLast));
  pqRegisterBeforeVectorizer(PB, holdWaiting);
  if (PassInstrumentationCallbacks *Callbacks = PB.getPassInstrumentationCallbacks()) {
    Callbacks->registerShouldRunOptionalPassCallback(isNotHeld);
    pqRegisterDivisions(*Callbacks);
  }
}

} // namespace

extern "C" PassPluginLibraryInfo pq_plugin_info() {
  return {LLVM_PLUGIN_API_VERSION, "pathqual", PQ_VERSION, registerCallbacks};
}
