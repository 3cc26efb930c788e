// Inlines a call as LLVM's inliner would, with the counts shared out between the two bodies.
#include "shim.h"

#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/InlineCost.h"
#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace {

template <typename Analysis> auto getter(PqHost *Host) {
  return [Host](Function &F) ->
         typename Analysis::Result & { return Host->Functions.getResult<Analysis>(F); };
}

} // namespace

extern "C" {

// Whether LLVM's inliner would take Call, if it met it now.
bool pq_would_inline(PqHost *Host, CallBase *Call) {
  Function *Callee = Call->getCalledFunction();
  return Callee && !Callee->isDeclaration() &&
         bool(getInlineCost(*Call, getInlineParams(), getter<TargetIRAnalysis>(Host)(*Callee),
                            getter<AssumptionAnalysis>(Host), getter<TargetLibraryAnalysis>(Host),
                            getter<BlockFrequencyAnalysis>(Host),
                            &Host->Modules.getResult<ProfileSummaryAnalysis>(Host->M)));
}

// Keeps the caller's block frequencies up to date. Its other analyses are left stale.
bool pq_inline_with_counts(PqHost *Host, CallBase *Call) {
  auto Assumptions = getter<AssumptionAnalysis>(Host);
  auto Frequencies = getter<BlockFrequencyAnalysis>(Host);
  InlineFunctionInfo Info(Assumptions, &Host->Modules.getResult<ProfileSummaryAnalysis>(Host->M),
                          &Frequencies(*Call->getCaller()),
                          &Frequencies(*Call->getCalledFunction()));
  return InlineFunction(*Call, Info, /*MergeAttributes=*/true).isSuccess();
}
}
