// Keeps LLVM from making phi(n / x, n / 10) into n / phi(x, 10), which undoes a copy.
#include "shim.h"

#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/PassInstrumentation.h"
#include "llvm/Transforms/Scalar/SimplifyCFG.h"

using namespace llvm;

namespace {

bool dividesByConstant(Value *V) {
  auto *I = dyn_cast<Instruction>(V);
  return I && I->isIntDivRem() && isa<Constant>(I->getOperand(1));
}

// Calls Work with each phi's first operand that divides by a constant.
template <typename Callback> void forEachDivision(Function &F, Callback Work) {
  for (BasicBlock &Block : F)
    for (PHINode &Phi : Block.phis())
      if (Use *U = find_if(Phi.incoming_values(), dividesByConstant); U != Phi.op_end())
        Work(Phi, *U);
}

void moveToFront(BasicBlock *From, BasicBlock &Block) {
  for (PHINode &Phi : Block.phis()) {
    unsigned Index = Phi.getBasicBlockIndex(From);
    Phi.getOperandUse(0).swap(Phi.getOperandUse(Index));
    Phi.setIncomingBlock(Index, Phi.getIncomingBlock(0));
    Phi.setIncomingBlock(0, From);
  }
  auto IsFrom = [&](const Use &U) { return U.getUser() == From->getTerminator(); };
  Block.sortUseList([&](const Use &A, const Use &B) { return IsFrom(A) && !IsFrom(B); });
}

#if LLVM_VERSION_MAJOR < 20

// Here SimplifyCFG would merge the divisions in any order, but it sinks nothing past assembly. So
// while it runs, each has an empty piece behind it. This marks both the function and the pieces.
constexpr StringLiteral Fenced = "pathqual-divisions";

Function *fencedFunction(StringRef Pass, const Any &Unit) {
  if (Pass != SimplifyCFGPass::name())
    return nullptr;
  auto *F = const_cast<Function *>(any_cast<const Function *>(Unit));
  return F->hasFnAttribute(Fenced) ? F : nullptr;
}

void addFences(StringRef Pass, Any Unit) {
  Function *F = fencedFunction(Pass, Unit);
  if (!F)
    return;
  auto *Shape = FunctionType::get(Type::getVoidTy(F->getContext()), false);
  forEachDivision(*F, [&](PHINode &, Use &Division) {
    auto Next = std::next(cast<Instruction>(Division)->getIterator());
    CallInst::Create(InlineAsm::get(Shape, "", "", /*hasSideEffects=*/true), "", Next)
        ->addFnAttr(Attribute::get(F->getContext(), Fenced));
  });
}

void removeFences(StringRef Pass, Any Unit, const PreservedAnalyses &) {
  if (Function *F = fencedFunction(Pass, Unit))
    for (BasicBlock &Block : *F)
      for (Instruction &I : make_early_inc_range(Block))
        if (auto *Call = dyn_cast<CallInst>(&I);
            Call && Call->isInlineAsm() && Call->hasFnAttr(Fenced))
          Call->eraseFromParent();
}

#endif

} // namespace

// InstCombine and SimplifyCFG refrain if the constant comes first: one goes by the order that a
// block's phis share, the other by the order of its predecessors.
void pqPutConstantDivisorsFirst(Function &F) {
  forEachDivision(F, [&](PHINode &Phi, Use &Division) {
    moveToFront(Phi.getIncomingBlock(Division), *Phi.getParent());
#if LLVM_VERSION_MAJOR < 20
    F.addFnAttr(Fenced);
#endif
  });
}

void pqRegisterDivisions([[maybe_unused]] PassInstrumentationCallbacks &Callbacks) {
#if LLVM_VERSION_MAJOR < 20
  Callbacks.registerBeforeNonSkippedPassCallback(addFences);
  Callbacks.registerAfterPassCallback(removeFences, /*ToFront=*/true);
#endif
}
