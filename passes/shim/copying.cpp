// Gives a function a new graph of copies of its blocks, and mends SSA form and debug records.
#include "shim.h"

#include "llvm/ADT/SmallVectorExtras.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

// Rust's llvm::BlockCopy.
struct PqCopy {
  // On entry the original; on return the copy.
  BasicBlock *Block;
  // The index of a copy for each successor of the original's terminator.
  const uint32_t *Successors;
  enum : uint8_t { Original, Clone, TerminatorOnly } Kind;
};

namespace {

using Definitions = SmallDenseMap<BasicBlock *, Value *>;

// The one definition that reaches the start of Block, if a short search finds it. A debug record
// must not cause a phi, or -g would change the code.
Value *reachingDefinition(BasicBlock *Block, const Definitions &Ends) {
  constexpr unsigned MaxBlocks = 64;
  if (Value *Phi = Ends.lookup(Block))
    return Phi;
  Value *Found = nullptr;
  SmallVector<BasicBlock *> Pending(predecessors(Block));
  SmallPtrSet<BasicBlock *, 16> Seen;
  while (!Pending.empty()) {
    BasicBlock *Next = Pending.pop_back_val();
    if (!Seen.insert(Next).second)
      continue;
    Value *Here = Ends.lookup(Next);
    if (Seen.size() > MaxBlocks || (Here && Found && Here != Found))
      return nullptr;
    if (Here)
      Found = Here;
    else
      append_range(Pending, predecessors(Next));
  }
  return Found;
}

// Takes Original out of the uses that one of its copies may reach, and returns them.
SmallVector<Use *> detachUses(Instruction *Original) {
  SmallVector<Use *> Uses;
  for (Use &U : Original->uses())
    if (auto *User = cast<Instruction>(U.getUser());
        isa<PHINode>(User) || User->getParent() != Original->getParent())
      Uses.push_back(&U);
  for (Use *U : Uses)
    U->set(PoisonValue::get(Original->getType()));
  return Uses;
}

// Points each of Uses, and each debug record of Original, at the copy that reaches it.
void repair(Instruction *Original, ArrayRef<Instruction *> Clones, ArrayRef<Use *> Uses) {
  BasicBlock *Home = Original->getParent();
  SmallVector<DbgVariableRecord *> Records;
#if LLVM_VERSION_MAJOR >= 22
  findDbgUsers(Original, Records);
#else
  // A pass manager has turned every debug intrinsic into a record.
  SmallVector<DbgVariableIntrinsic *> Intrinsics;
  findDbgUsers(Intrinsics, Original, &Records);
#endif
  if (Uses.empty() && Records.empty())
    return;

  SmallVector<PHINode *> Phis;
  SSAUpdater Updater(&Phis);
  Updater.Initialize(Original->getType(), Original->getName());
  Definitions Ends;
  Ends[Home] = Original;
  Updater.AddAvailableValue(Home, Original);
  for (Instruction *Clone : Clones) {
    Ends[Clone->getParent()] = Clone;
    Updater.AddAvailableValue(Clone->getParent(), Clone);
  }
  for (Use *U : Uses)
    Updater.RewriteUseAfterInsertions(*U);

  for (PHINode *Phi : Phis)
    Ends.try_emplace(Phi->getParent(), Phi);
  for (DbgVariableRecord *Record : Records) {
    if (Record->getParent() == Home)
      continue;
    Value *Reaching = reachingDefinition(Record->getParent(), Ends);
    Record->replaceVariableLocationOp(Original,
                                      Reaching ? Reaching : PoisonValue::get(Original->getType()));
  }
}

using Clones = MapVector<Instruction *, SmallVector<Instruction *, 2>>;

// Its phis still name the original's incoming values, which is what detachUses() expects.
BasicBlock *cloneBlock(BasicBlock *Original, Clones &Made) {
  ValueToValueMapTy Map;
  BasicBlock *Clone = CloneBasicBlock(Original, Map, ".path", Original->getParent());
  Clone->moveAfter(Original);
  const RemapFlags Flags = RF_NoModuleLevelChanges | RF_IgnoreMissingLocals;
  for (auto [Old, New] : zip(*Original, *Clone)) {
    Made[&Old].push_back(&New);
    RemapDbgRecordRange(Clone->getModule(), New.getDbgRecordRange(), Map, Flags);
    if (!isa<PHINode>(New))
      RemapInstruction(&New, Map, Flags);
  }
  return Clone;
}

// Gives each phi an entry for every edge that now enters its block.
void rebuildPhis(BasicBlock *Block, const DenseMap<BasicBlock *, BasicBlock *> &Origins) {
  for (PHINode &Phi : Block->phis()) {
    SmallDenseMap<BasicBlock *, Value *> Incoming;
    for (auto [From, Value] : zip(Phi.blocks(), Phi.incoming_values()))
      Incoming[From] = Value;
    Phi.removeIncomingValueIf([](unsigned) { return true; }, /*DeletePHIIfEmpty=*/false);
    for (BasicBlock *From : predecessors(Block))
      Phi.addIncoming(Incoming.lookup(Origins.lookup(From)), From);
  }
}

} // namespace

extern "C" {

// Every block that the entry reaches is the original of exactly one of the copies.
void pq_copy_blocks(PqCopy *Begin, size_t Count) {
  MutableArrayRef<PqCopy> Copies(Begin, Count);
  EliminateUnreachableBlocks(*Copies[0].Block->getParent(), nullptr, /*KeepOneInputPHIs=*/true);
  Clones Made;
  DenseMap<BasicBlock *, BasicBlock *> Origins;
  for (PqCopy &Copy : Copies) {
    BasicBlock *Original = Copy.Block;
    if (Copy.Kind == PqCopy::Clone) {
      Copy.Block = cloneBlock(Original, Made);
    } else if (Copy.Kind == PqCopy::TerminatorOnly) {
      Copy.Block = BasicBlock::Create(Original->getContext(), "dispatch", Original->getParent(),
                                      Original->getNextNode());
      Original->getTerminator()->clone()->insertInto(Copy.Block, Copy.Block->end());
    }
    Origins[Copy.Block] = Original;
  }
  for (PqCopy &Copy : Copies) {
    Instruction *Terminator = Copy.Block->getTerminator();
    for (unsigned I = 0; I < Terminator->getNumSuccessors(); ++I)
      Terminator->setSuccessor(I, Copies[Copy.Successors[I]].Block);
  }
  for (PqCopy &Copy : Copies)
    rebuildPhis(Copy.Block, Origins);
  // SSAUpdater reuses any phi whose operands fit. So no phi may show an operand that is still to
  // change, and a use that a reused phi gains must not be mistaken for one of its own.
  auto Detached = map_to_vector<0>(make_first_range(Made), detachUses);
  for (auto [Entry, Uses] : zip(Made, Detached))
    repair(Entry.first, Entry.second, Uses);
}

// Ends the block after Select with a branch, both of whose edges lead to the rest of the block,
// where a phi takes the select's place. Returns that rest. The branch does not test the condition
// yet, or LLVM would conclude from it that the condition cannot be poison.
BasicBlock *pq_open_select(SelectInst *Select) {
  BasicBlock *Head = Select->getParent();
  BasicBlock::iterator Next = std::next(Select->getIterator());
  Next.setHeadBit(true); // The debug records after the select go with the rest.
  BasicBlock *Rest = Head->splitBasicBlock(Next);
  Head->getTerminator()->eraseFromParent();
  BranchInst::Create(Rest, Rest, ConstantInt::getTrue(Head->getContext()), Head)
      ->copyMetadata(*Select, {LLVMContext::MD_dbg, LLVMContext::MD_prof});
  PHINode *Phi = PHINode::Create(Select->getType(), 2, Select->getName(), Rest->begin());
  Select->replaceAllUsesWith(Phi);
  Phi->addIncoming(Select, Head);
  Phi->addIncoming(Select, Head);
  return Rest;
}

// Finishes a copy of a block that pq_open_select ended: as a select if both edges still lead to one
// block, else as a real branch. A select on poison is harmless but a branch is not, hence the
// freeze.
void pq_close_select(BranchInst *Branch) {
  BasicBlock *Head = Branch->getParent(), *First = Branch->getSuccessor(0);
  auto *Select = cast<SelectInst>(Branch->getPrevNode());
  if (First == Branch->getSuccessor(1)) {
    Select->copyMetadata(*Branch, {LLVMContext::MD_prof, LLVMContext::MD_unpredictable});
    First->removePredecessor(Head, /*KeepOneInputPHIs=*/true);
    ReplaceInstWithInst(Branch, BranchInst::Create(First));
    MergeBlockIntoPredecessor(First);
    return;
  }
  Value *Condition = Select->getCondition();
  if (!isGuaranteedNotToBeUndefOrPoison(Condition))
    Condition = IRBuilder<>(Branch).CreateFreeze(Condition);
  Branch->setCondition(Condition);
  for (unsigned I : {0, 1})
    for (PHINode &Phi : Branch->getSuccessor(I)->phis())
      if (Phi.getIncomingValueForBlock(Head) == Select)
        Phi.setIncomingValueForBlock(Head, Select->getOperand(1 + I));
}

// Withdraws every promise that rests on the noalias scopes that these calls declare.
void pq_drop_scopes(NoAliasScopeDeclInst **Begin, size_t Count) {
  Function &F = *Begin[0]->getFunction();
  SmallPtrSet<const Metadata *, 8> Dropped;
  for (NoAliasScopeDeclInst *Declaration : ArrayRef(Begin, Count))
    for (const MDOperand &Scope : Declaration->getScopeList()->operands())
      Dropped.insert(Scope);
  for (BasicBlock &Block : F)
    for (Instruction &I : Block)
      if (MDNode *Scopes = I.getMetadata(LLVMContext::MD_noalias)) {
        SmallVector<Metadata *> Kept(Scopes->operands());
        erase_if(Kept, [&](Metadata *Scope) { return Dropped.contains(Scope); });
        I.setMetadata(LLVMContext::MD_noalias,
                      Kept.empty() ? nullptr : MDNode::get(F.getContext(), Kept));
      }
}

void pq_drop_loop_metadata(Instruction *Terminator) {
  Terminator->setMetadata(LLVMContext::MD_loop, nullptr);
}
}
