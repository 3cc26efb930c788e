// LLVM's utilities for adding code to a function and data to a module.
#include "shim.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/CodeGen/StackProtector.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/TargetParser/Triple.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/LoopUtils.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"

using namespace llvm;

extern "C" {

Instruction *pq_first_insertion_point(BasicBlock *Block) {
  return &*(Block->isEntryBlock() ? Block->getFirstNonPHIOrDbgOrAlloca()
                                  : Block->getFirstInsertionPt());
}

void pq_gather_static_allocas(Function *F) {
  auto Top = F->getEntryBlock().getFirstNonPHIOrDbgOrAlloca();
  for (Instruction &I : make_early_inc_range(make_range(Top, F->getEntryBlock().end())))
    if (auto *Alloca = dyn_cast<AllocaInst>(&I); Alloca && Alloca->isStaticAlloca() && &I != &*Top)
      Alloca->moveBefore(F->getEntryBlock(), Top);
}

BasicBlock *pq_block_on_edges(BasicBlock *From, BasicBlock *To) {
  auto Options = CriticalEdgeSplittingOptions().setMergeIdenticalEdges().setKeepOneInputPHIs();
  Instruction *End = From->getTerminator();
  BasicBlock *Between = SplitKnownCriticalEdge(End, GetSuccessorNumber(From, To), Options);
#if LLVM_VERSION_MAJOR < 20
  // It may be a loop's new latch.
  if (Between)
    Between->getTerminator()->copyMetadata(*End, {LLVMContext::MD_loop});
#endif
  return Between;
}

BasicBlock *pq_own_block_before(BasicBlock *From, BasicBlock *To) {
  return SplitBlockPredecessors(To, {From}, "");
}

Instruction *pq_unwind_through_cleanup(CallInst **Calls, size_t Count) {
  Function *F = Calls[0]->getFunction();
  IRBuilder<> Builder(BasicBlock::Create(F->getContext(), "", F));
  // LLVM wants one type for all the landing pads of a function.
  auto Other =
      find_if(*F, [](BasicBlock &Block) { return !Block.empty() && Block.isLandingPad(); });
  Type *Caught = Other != F->end() ? Other->getLandingPadInst()->getType()
                                   : StructType::get(Builder.getPtrTy(), Builder.getInt32Ty());
  Builder.SetCurrentDebugLocation(Calls[0]->getDebugLoc());
  LandingPadInst *Pad = Builder.CreateLandingPad(Caught, 0);
  Pad->setCleanup(true);
  Instruction *Resume = Builder.CreateResume(Pad);
  for (CallInst *Call : ArrayRef(Calls, Count))
    changeToInvokeAndSplitBasicBlock(Call, Pad->getParent());
  return Resume;
}

Value *pq_weak_function(PqHost *Host, PqText Name) {
  if (GlobalValue *Known = Host->M.getNamedValue(Name.str()))
    return Known;
  LLVMContext &Context = Host->M.getContext();
  auto *Shape = FunctionType::get(Type::getVoidTy(Context), PointerType::get(Context, 0), false);
  Function *F = Function::Create(Shape, GlobalValue::ExternalWeakLinkage, Name.str(), Host->M);
  appendToCompilerUsed(Host->M, F);
  return F;
}

void pq_branch_before(Instruction *Before, Value *Condition, bool Likely, Instruction **Then,
                      Instruction **Else) {
  MDNode *Weights = Likely ? MDBuilder(Before->getContext()).createLikelyBranchWeights() : nullptr;
  if (Else)
    SplitBlockAndInsertIfThenElse(Condition, Before->getIterator(), Then, Else, Weights);
  else
    *Then = SplitBlockAndInsertIfThen(Condition, Before->getIterator(), false, Weights);
}

void pq_promote_variables(Function *F, AllocaInst **Variables, size_t Count) {
  DominatorTree Tree(*F);
  PromoteMemToReg(ArrayRef(Variables, Count), Tree);
}

void pq_set_loop_property(PqHost *Host, BasicBlock *Block, const char *Name, unsigned Number) {
  auto &Loops = Host->Functions.getResult<LoopAnalysis>(*Block->getParent());
  if (Loop *Around = Loops.getLoopFor(Block))
    addStringMetadataToLoop(Around, Name, Number);
}

MDNode *pq_new_alias_scope(Function *F, PqText Name) {
  MDBuilder Builder(F->getContext());
  MDNode *Domain = Builder.createAnonymousAliasScopeDomain(Name.str());
  return MDNode::get(F->getContext(), Builder.createAnonymousAliasScope(Domain, Name.str()));
}

void pq_exclude_from_scope(Function *F, MDNode *Scope) {
  for (BasicBlock &Block : *F)
    for (Instruction &I : Block)
      if (I.mayReadOrWriteMemory() && (!isa<CallBase>(I) || isa<MemIntrinsic>(I)))
        I.setMetadata(LLVMContext::MD_noalias,
                      MDNode::concatenate(I.getMetadata(LLVMContext::MD_noalias), Scope));
}

void pq_include_in_scope(Instruction *I, MDNode *Scope) {
  I->setMetadata(LLVMContext::MD_alias_scope, Scope);
  I->setNoSanitizeMetadata();
}

void pq_allow_side_effects(Function *F) {
  for (auto Kind : {Attribute::Memory, Attribute::Speculatable, Attribute::NoSync}) {
    F->removeFnAttr(Kind);
    for (User *U : F->users())
      if (auto *Call = dyn_cast<CallBase>(U); Call && Call->getCalledOperand() == F)
        Call->removeFnAttr(Kind);
  }
}

void pq_set_only_inaccessible_memory(Function *F) { F->setOnlyAccessesInaccessibleMemory(); }

bool pq_is_volatile_or_atomic(Instruction *I) { return I->isVolatile() || I->isAtomic(); }

bool pq_is_must_tail_call(Instruction *I) {
  return isa<CallInst>(I) && cast<CallInst>(I)->isMustTailCall();
}

void pq_run_first_and_last(PqHost *Host, Function *First, Function *Last) {
  appendToGlobalCtors(Host->M, First, 0);
  appendToGlobalDtors(Host->M, Last, 0);
}

void pq_hide_from_sanitizers(GlobalValue *Global) { Global->setNoSanitizeMetadata(); }

void pq_retain(PqHost *Host, GlobalValue *Global) { appendToUsed(Host->M, Global); }

Function *pq_create_function(PqHost *Host, FunctionType *Type, PqText Name) {
  return Function::createWithDefaultAttr(Type, GlobalValue::InternalLinkage, 0, Name.str(),
                                         &Host->M);
}

bool pq_targets_64_bit_elf(PqHost *Host) {
  Triple Target(Host->M.getTargetTriple());
  return Target.getArch() == Triple::UnknownArch ||
         (Target.isOSBinFormatELF() && Target.isArch64Bit() && Target.isLittleEndian() &&
          !Target.isAMDGPU() && !Target.isNVPTX() && !Target.isSPIRV());
}

// Does for the next array what !stack-protector does from LLVM 22 on. The plain level looks only
// for arrays of characters, and inlining a function of the strong level raises it again.
void pq_prepare_unprotected_slot([[maybe_unused]] Function *F) {
#if LLVM_VERSION_MAJOR < 22
  if (F->hasFnAttribute(Attribute::StackProtectStrong) &&
      !SSPLayoutAnalysis::requiresStackProtector(F)) {
    F->removeFnAttr(Attribute::StackProtectStrong);
    F->addFnAttr(Attribute::StackProtect);
  }
#endif
}
}
