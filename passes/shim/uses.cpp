// The uses of a value one by one, and where a pointer ends up.
#include "shim.h"

#include "llvm/Analysis/PtrUseVisitor.h"

using namespace llvm;

namespace {

// Offset is null unless it is a constant.
using PqUseReceiver = void (*)(void *Into, Use *U, const int64_t *Offset);

// Looks through address arithmetic, and reports every other use.
struct UseLister : PtrUseVisitor<UseLister> {
  PqUseReceiver Receive;
  void *Into;

  UseLister(const DataLayout &Layout, PqUseReceiver Receive, void *Into)
      : PtrUseVisitor(Layout), Receive(Receive), Into(Into) {}

  void visit(Instruction *I) {
    if (isa<GetElementPtrInst>(I) && I->getType()->isPointerTy())
      return visitGetElementPtrInst(*cast<GetElementPtrInst>(I));
    std::optional<int64_t> Bytes = IsOffsetKnown ? Offset.trySExtValue() : std::nullopt;
    Receive(Into, U, Bytes ? &*Bytes : nullptr);
  }
};

} // namespace

extern "C" {

void pq_pointer_uses(Instruction *Pointer, PqUseReceiver Receive, void *Into) {
  UseLister(Pointer->getDataLayout(), Receive, Into).visitPtr(*Pointer);
}

unsigned pq_operand_number(Use *U) { return U->getOperandNo(); }

bool pq_may_capture_provenance(CallBase *Call, unsigned Argument) {
#if LLVM_VERSION_MAJOR >= 21
  return capturesAnyProvenance(Call->getCaptureInfo(Argument));
#else
  return !Call->doesNotCapture(Argument);
#endif
}

bool pq_only_reads_through(CallBase *Call, unsigned Argument) {
  return Call->onlyReadsMemory(Argument);
}

bool pq_is_lifetime_marker(Value *V) { return isa<LifetimeIntrinsic>(V); }

Value *pq_case_value(SwitchInst *Switch, unsigned Successor) {
  return SwitchInst::CaseIt::fromSuccessorIndex(Switch, Successor)->getCaseValue();
}

bool pq_is_swift_error(Value *V) { return V->isSwiftError(); }
}
