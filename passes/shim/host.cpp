// What the pass manager knows beyond one run of a pass.
#include "shim.h"

#include "llvm/IR/OptBisect.h"

using namespace llvm;

namespace {

// Owns a Rust value for as long as the module has analyses. No change to the IR invalidates it.
struct Kept : AnalysisInfoMixin<Kept> {
  static inline AnalysisKey Key;

  struct Result {
    std::shared_ptr<void> Value;

    bool invalidate(Module &, const PreservedAnalyses &, ModuleAnalysisManager::Invalidator &) {
      return false;
    }
  };

  Result run(Module &, ModuleAnalysisManager &) { return {}; }
};

} // namespace

extern "C" {

void *pq_kept(PqHost *Host, void *(*Make)(), void (*Drop)(void *)) {
  Host->Modules.registerPass([] { return Kept(); });
  std::shared_ptr<void> &Value = Host->Modules.getResult<Kept>(Host->M).Value;
  if (!Value)
    Value.reset(Make(), Drop);
  return Value.get();
}

// Asks -opt-bisect-limit and -opt-disable.
bool pq_should_run(PqHost *Host, PqText Step, PqText Subject) {
  OptPassGate &Gate = Host->M.getContext().getOptPassGate();
  return !Gate.isEnabled() || Gate.shouldRunPass(Step.str(), Subject.str());
}
}
