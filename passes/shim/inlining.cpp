// The tests of LLVM's inliners, and the inlining itself.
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

const char *reason(InlineResult Result) {
  return Result.isSuccess() ? nullptr : Result.getFailureReason();
}

#if LLVM_VERSION_MAJOR < 22
// InlineFunction makes its tests only on the way to inlining. These refuse at least as much.
InlineResult CanInlineCallSite(const CallBase &Call, InlineFunctionInfo &) {
  const Function &Caller = *Call.getCaller(), &Callee = *Call.getCalledFunction();
  auto Personality = [](const Function &F) { return F.getPersonalityFn()->stripPointerCasts(); };
  if (isa<CallBrInst>(Call) || Call.hasOperandBundlesOtherThan({LLVMContext::OB_kcfi}))
    return InlineResult::failure("unsupported operand bundle");
  if (Call.isConvergent())
    return InlineResult::failure("convergent call");
  if (Callee.hasGC() && Caller.hasGC() && Callee.getGC() != Caller.getGC())
    return InlineResult::failure("incompatible GC");
  if (Callee.hasPersonalityFn() && Caller.hasPersonalityFn() &&
      Personality(Callee) != Personality(Caller))
    return InlineResult::failure("incompatible personality");
  return InlineResult::success();
}
#endif

} // namespace

extern "C" {

// In all of these, Call calls a function that has a body, with that function's type.

// Why the attributes of the call, its caller or its callee forbid inlining, or why the two bodies
// cannot be joined. Null if nothing does.
const char *pq_inlining_obstacle(PqHost *Host, CallBase *Call) {
  Function *Callee = Call->getCalledFunction();
  std::optional<InlineResult> Result = getAttributeBasedInliningDecision(
      *Call, Callee, getter<TargetIRAnalysis>(Host)(*Callee), getter<TargetLibraryAnalysis>(Host));
  InlineFunctionInfo Info;
  return reason(Result && !Result->isSuccess() ? *Result : CanInlineCallSite(*Call, Info));
}

// Why the body of Callee can be inlined nowhere, or null.
const char *pq_body_obstacle(Function *Callee) { return reason(isInlineViable(*Callee)); }

// Whether LLVM's cost analysis would take Call, if it met it now.
bool pq_would_inline(PqHost *Host, CallBase *Call) {
  return bool(getInlineCost(*Call, getInlineParams(),
                            getter<TargetIRAnalysis>(Host)(*Call->getCalledFunction()),
                            getter<AssumptionAnalysis>(Host), getter<TargetLibraryAnalysis>(Host),
                            getter<BlockFrequencyAnalysis>(Host),
                            &Host->Modules.getResult<ProfileSummaryAnalysis>(Host->M)));
}

// Leaves the caller's analyses stale.
bool pq_inline(CallBase *Call) {
  InlineFunctionInfo Info;
  return InlineFunction(*Call, Info, /*MergeAttributes=*/true).isSuccess();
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
