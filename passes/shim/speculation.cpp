// What it takes to run an instruction early: its effects, the objects it touches, and a copy.
#include "shim.h"

#include "llvm/Analysis/ConstantFolding.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Operator.h"
#include "llvm/Transforms/Utils/BuildLibCalls.h"

using namespace llvm;

// Rust's llvm::Effects.
struct PqEffects {
  bool WritesOperands, WritesHidden, WritesElsewhere, IsVolatile, IsAtomic;
};

static uint64_t fixedSize(std::optional<TypeSize> Size) {
  return Size && !Size->isScalable() ? Size->getFixedValue() : 0;
}

extern "C" {

void pq_effects(Instruction *I, PqEffects *Effects) {
  *Effects = {I->mayWriteToMemory(), false, false, I->isVolatile(), I->isAtomic()};
  if (auto *Call = dyn_cast<CallBase>(I)) {
    MemoryEffects All = Call->getMemoryEffects();
    Effects->WritesOperands = isModSet(All.getModRef(IRMemLocation::ArgMem));
    Effects->WritesHidden = isModSet(All.getModRef(IRMemLocation::InaccessibleMem));
    All = All.getWithoutLoc(IRMemLocation::ArgMem).getWithoutLoc(IRMemLocation::InaccessibleMem);
    Effects->WritesElsewhere = !All.onlyReadsMemory();
  }
}

bool pq_recognize_library_call(PqHost *Host, CallBase *Call) {
  auto &Library = Host->Functions.getResult<TargetLibraryAnalysis>(*Call->getFunction());
  LibFunc Which;
  if (!Library.getLibFunc(*Call, Which) || !Library.has(Which))
    return false;
  inferNonMandatoryLibFuncAttrs(*Call->getCalledFunction(), Library);
  return true;
}

Function *pq_exact_callee(CallBase *Call) {
  Function *F = Call->getCalledFunction();
  if (!F || F->isDeclarationForLinker() || F->isInterposable())
    return nullptr;
  return F->isDSOLocal() || F->hasLinkOnceODRLinkage() || F->hasWeakODRLinkage() ? F : nullptr;
}

bool pq_must_progress(Instruction *Latch) {
  if (MDNode *Loop = Latch->getMetadata(LLVMContext::MD_loop))
    for (const MDOperand &Operand : drop_begin(Loop->operands()))
      if (auto *Option = dyn_cast_or_null<MDNode>(Operand.get()))
        if (Option->getNumOperands() && Option->getOperand(0).equalsStr("llvm.loop.mustprogress"))
          return true;
  return Latch->getFunction()->mustProgress();
}

uint64_t pq_stored_size(PqHost *Host, Type *T) {
  return T->isSized() ? fixedSize(Host->M.getDataLayout().getTypeStoreSize(T)) : 0;
}

uint64_t pq_object_size(PqHost *Host, Value *V) {
  const DataLayout &Layout = Host->M.getDataLayout();
  if (auto *Local = dyn_cast<AllocaInst>(V))
    return Local->isStaticAlloca() ? fixedSize(Local->getAllocationSize(Layout)) : 0;
  if (auto *Parameter = dyn_cast<Argument>(V))
    return Parameter->hasByValAttr() ? Parameter->getPassPointeeByValueCopySize(Layout) : 0;
  auto *Global = dyn_cast<GlobalVariable>(V);
  if (!Global || Global->isInterposable())
    return 0;
  return pq_stored_size(Host, Global->getValueType());
}

Value *pq_element_base(PqHost *Host, Value *V, bool *IsConstant, int64_t *Offset) {
  auto *Element = dyn_cast<GEPOperator>(V);
  if (!Element || !V->getType()->isPointerTy())
    return nullptr;
  const DataLayout &Layout = Host->M.getDataLayout();
  APInt Sum(Layout.getIndexTypeSizeInBits(V->getType()), 0);
  *IsConstant = Element->accumulateConstantOffset(Layout, Sum) && Sum.isSignedIntN(64);
  *Offset = *IsConstant ? Sum.getSExtValue() : 0;
  return Element->getPointerOperand();
}

bool pq_passes_only_copies(CallBase *Call, Value *Pointer) {
  return all_of(Call->operands(), [&](const Use &U) {
    return U != Pointer || (Call->isArgOperand(&U) && Call->isByValArgument(U.getOperandNo()));
  });
}

unsigned pq_parameter_index(Argument *Parameter) { return Parameter->getArgNo(); }

bool pq_is_restrict(Argument *Parameter) { return Parameter->hasNoAliasAttr(); }

bool pq_has_fast_math(Instruction *I) {
  return isa<FPMathOperator>(I) && I->getFastMathFlags().any();
}

bool pq_is_well_defined(Value *V) { return isGuaranteedNotToBeUndefOrPoison(V); }

// The result is a constant, or an instruction in no block.
Value *pq_copy_with_operands(PqHost *Host, Instruction *I, Value **Operands) {
  Instruction *Copy = I->clone();
  for (unsigned Index = 0; Index < Copy->getNumOperands(); ++Index)
    Copy->setOperand(Index, Operands[Index]);
  Copy->dropPoisonGeneratingAnnotations();
  Copy->dropUBImplyingAttrsAndMetadata();
  Copy->setDebugLoc({});
  if (isa<CallBase>(Copy))
    return Copy;
  Constant *Folded = ConstantFoldInstruction(Copy, Host->M.getDataLayout());
  if (!Folded)
    return Copy;
  Copy->deleteValue();
  return Folded;
}
}
