// Lets calls work on a copy of a local variable, so that the variable itself can be in registers.
#include "shim.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace {

// Where code runs once Call has returned or unwound into this function, and at no other time.
SmallVector<Instruction *> placesAfter(CallBase *Call) {
  if (!isa<InvokeInst>(Call))
    return {Call->getNextNode()};
  SmallVector<Instruction *> Places;
  for (unsigned I : {0, 1}) {
    BasicBlock *Next = Call->getSuccessor(I);
    if (!Next->getSinglePredecessor())
      SplitBlockPredecessors(Next, Call->getParent(), ".back");
    Places.push_back(&*Call->getSuccessor(I)->getFirstInsertionPt());
  }
  return Places;
}

} // namespace

extern "C" {

bool pq_is_ordinary_local(AllocaInst *Local) {
  return Local->isStaticAlloca() && !Local->isSwiftError();
}

// Whether Pointer is only an argument of Call, and no way to use it outlives the call.
bool pq_only_borrows(CallBase *Call, Value *Pointer) {
  return all_of(Call->operands(), [&](const Use &U) {
    return U != Pointer || (Call->isArgOperand(&U) &&
                            !capturesAnyProvenance(Call->getCaptureInfo(U.getOperandNo())));
  });
}

// Calls must be all that can see the address of Local. They get one copy, whose address is as
// constant as that of Local was, and which is filled before each and read back after.
void pq_lend_copy(AllocaInst *Local, CallBase **Calls, size_t Count) {
  const DataLayout &Layout = Local->getDataLayout();
  auto *Copy = cast<AllocaInst>(Local->clone());
  Copy->insertBefore(Local->getIterator());
  Copy->setName(Local->getName() + ".lent");
  Copy->setMetadata(LLVMContext::MD_DIAssignID, nullptr);
  for (User *U : Local->users())
    if (auto *Marker = dyn_cast<LifetimeIntrinsic>(U)) {
      Instruction *Same = Marker->clone();
      Same->insertBefore(Marker->getIterator());
      Same->replaceUsesOfWith(Local, Copy);
    }
  auto Move = [&](Value *To, Value *From, Instruction *Before) {
    IRBuilder<>(Before).CreateMemCpy(To, Local->getAlign(), From, Local->getAlign(),
                                     *Local->getAllocationSize(Layout));
  };
  for (CallBase *Call : ArrayRef(Calls, Count)) {
    bool Writes = false;
    for (Use &Argument : Call->args()) {
      if (!Argument->getType()->isPointerTy())
        continue;
      APInt Offset(Layout.getIndexTypeSizeInBits(Argument->getType()), 0);
      if (Argument->stripAndAccumulateConstantOffsets(Layout, Offset, true) != Local)
        continue;
      IRBuilder<> Builder(Call);
      Argument = Offset.isZero() ? Copy : Builder.CreatePtrAdd(Copy, Builder.getInt(Offset));
      Writes |= !Call->onlyReadsMemory(Argument.getOperandNo());
    }
    Move(Copy, Local, Call);
    if (Writes)
      for (Instruction *Place : placesAfter(Call))
        Move(Local, Copy, Place);
  }
}
}
