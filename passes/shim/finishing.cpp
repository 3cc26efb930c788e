// The edits of pp-finish. Each keeps what the function does, whatever the weights say.
#include "shim.h"

#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/ProfDataUtils.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/LoopUtils.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"

using namespace llvm;

// Rust's llvm::CaseTest.
struct PqCaseTest {
  BasicBlock *Successor;
  // The set is First to First + Span. With a Mask, it is only the numbers whose bit is set.
  uint64_t First, Span, Mask;
  uint64_t Successes, Failures;
};

namespace {

BasicBlock *blockOfUse(const Use &U) {
  auto *Phi = dyn_cast<PHINode>(U.getUser());
  return Phi ? Phi->getIncomingBlock(U) : cast<Instruction>(U.getUser())->getParent();
}

} // namespace

extern "C" {

// Replaces I by a copy at the start of each block that uses it. Its own block must be none of them.
void pq_sink(Instruction *I) {
  SmallDenseMap<BasicBlock *, Instruction *> Copies;
  for (Use &U : make_early_inc_range(I->uses())) {
    BasicBlock *Block = blockOfUse(U);
    Instruction *&Copy = Copies[Block];
    if (!Copy) {
      Copy = I->clone();
      Copy->insertInto(Block, Block->getFirstInsertionPt());
      Copy->setName(I->getName());
      Copy->dropLocation();
    }
    U.set(Copy);
  }
  salvageDebugInfo(*I);
  I->eraseFromParent();
}

// What V is where Condition is Holds, if that makes it a constant.
Value *pq_implied_truth(PqHost *Host, Value *V, Value *Condition, bool Holds) {
  std::optional<bool> Truth = isImpliedCondition(Condition, V, Host->M.getDataLayout(), Holds);
  return Truth ? ConstantInt::getBool(V->getContext(), *Truth) : nullptr;
}

// I must have no effect, and no operand that could make it trap.
Value *pq_recompute(Instruction *I, Value **Operands, Instruction *Before) {
  Instruction *Copy = I->clone();
  for (Use &Operand : Copy->operands())
    Operand = Operands[Operand.getOperandNo()];
  Copy->insertBefore(Before->getIterator());
  Copy->dropLocation();
  return Copy;
}

void pq_set_incoming(PHINode *Phi, BasicBlock *From, Value *New) {
  Phi->setIncomingValueForBlock(From, New);
}

// The switch moves to a new block, which the failed test leads to. It keeps all its cases.
void pq_test_before_switch(SwitchInst *Switch, const PqCaseTest *Test) {
  BasicBlock *Head = Switch->getParent(), *Rest = SplitBlock(Head, Switch);
  BasicBlock *Inside = Test->Successor, *Outside = Rest;
  uint64_t Ins = Test->Successes, Outs = Test->Failures;
  if (Test->Successor == Switch->getDefaultDest()) {
    std::swap(Inside, Outside);
    std::swap(Ins, Outs);
  }
  Head->getTerminator()->eraseFromParent();
  IRBuilder<> Builder(Head);
  Builder.SetCurrentDebugLocation(Switch->getDebugLoc());
  auto Branch = [&](Value *Condition, BasicBlock *Yes, uint64_t Yeses, uint64_t Noes) {
    setFittedBranchWeights(*Builder.CreateCondBr(Condition, Yes, Outside), {Yeses, Noes}, false);
    if (Yes == Test->Successor || Outside == Test->Successor)
      for (PHINode &Phi : Test->Successor->phis())
        Phi.addIncoming(Phi.getIncomingValueForBlock(Rest), Builder.GetInsertBlock());
  };
  Value *Number = Switch->getCondition();
  auto Like = [&](uint64_t N) { return ConstantInt::get(Number->getType(), N); };
  if (Test->Span == 0) {
    Branch(Builder.CreateICmpEQ(Number, Like(Test->First)), Inside, Ins, Outs);
  } else {
    if (Test->First != 0)
      Number = Builder.CreateSub(Number, Like(Test->First));
    if (Test->Mask == 0) {
      Branch(Builder.CreateICmpULE(Number, Like(Test->Span)), Inside, Ins, Outs);
    } else {
      auto *Within = BasicBlock::Create(Head->getContext(), "cases", Head->getParent(), Rest);
      Number = Builder.CreateZExt(Number, Builder.getInt64Ty());
      Branch(Builder.CreateICmpULE(Number, Like(Test->Span)), Within, Ins + Outs, 0);
      Builder.SetInsertPoint(Within);
      Value *Bit = Builder.CreateAnd(Builder.CreateLShr(Like(Test->Mask), Number), 1);
      Branch(Builder.CreateIsNotNull(Bit), Inside, Ins, Outs);
    }
  }
  Head->getTerminator()->copyMetadata(*Switch, LLVMContext::MD_irr_loop);
  Switch->setMetadata(LLVMContext::MD_irr_loop, nullptr);
  SmallVector<uint32_t> Weights;
  if (!extractBranchWeights(*Switch, Weights))
    return;
  for (auto [Weight, Next] : zip(Weights, successors(Rest)))
    Weight = Next == Test->Successor ? 0 : std::max(Weight, 1U);
  setBranchWeights(*Switch, Weights, /*IsExpected=*/false);
}

// Uses a guess in place of Load whenever the two are equal: what one of Stores last stored, or 0
// after the end of one of the Entries. A pointer is guessed as an integer, since two equal pointers
// need not be interchangeable. Both sides are frozen, since a branch on undef is undefined.
void pq_predict_load(LoadInst *Load, StoreInst **Stores, size_t StoreCount, Instruction **Entries,
                     size_t EntryCount, uint32_t HitsPerMiss) {
  Function &F = *Load->getFunction();
  Type *Loaded = Load->getType();
  Type *Integer = Loaded->isPointerTy() ? F.getDataLayout().getIntPtrType(Loaded) : Loaded;
  IRBuilder<> Builder(&F.getEntryBlock().front());
  AllocaInst *Guess = Builder.CreateAlloca(Integer, nullptr, "guess");
  auto Bits = [&](Value *V) {
    return Builder.CreateFreeze(Builder.CreateBitOrPointerCast(V, Integer));
  };
  Builder.CreateStore(Constant::getNullValue(Integer), Guess);
  for (Instruction *Entry : ArrayRef(Entries, EntryCount)) {
    Builder.SetInsertPoint(Entry);
    Builder.CreateStore(Constant::getNullValue(Integer), Guess);
  }
  for (StoreInst *Store : ArrayRef(Stores, StoreCount)) {
    Builder.SetInsertPoint(Store);
    Builder.CreateStore(Bits(Store->getValueOperand()), Guess);
  }
  Builder.SetInsertPoint(Load);
  Value *Found = Bits(Builder.Insert(Load->clone()));
  Value *Missed = Builder.CreateICmpNE(Found, Builder.CreateLoad(Integer, Guess));
  MDNode *Weights = MDBuilder(F.getContext()).createBranchWeights(1, HitsPerMiss);
  Builder.SetInsertPoint(SplitBlockAndInsertIfThen(Missed, Load, false, Weights));
  // Loading again lets the first load become part of the comparison.
  Builder.CreateStore(Bits(Builder.Insert(Load->clone())), Guess);
  Builder.SetInsertPoint(Load);
  Load->replaceAllUsesWith(
      Builder.CreateBitOrPointerCast(Builder.CreateLoad(Integer, Guess), Loaded));
  Load->eraseFromParent();
  DominatorTree Tree(F);
  PromoteMemToReg(Guess, Tree);
}

void pq_align_loop(PqHost *Host, BasicBlock *Header, unsigned Bytes) {
  if (Loop *L = Host->Functions.getResult<LoopAnalysis>(*Header->getParent()).getLoopFor(Header))
    if (!findStringMetadataForLoop(L, "llvm.loop.align"))
      addStringMetadataToLoop(L, "llvm.loop.align", Bytes);
}
}
