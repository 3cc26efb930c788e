// LLVM's utilities for editing instructions, blocks and loops.
#include "shim.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/Instructions.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/LoopUtils.h"

using namespace llvm;

static Loop *loopOf(PqHost *Host, BasicBlock *Block) {
  return Host->Functions.getResult<LoopAnalysis>(*Block->getParent()).getLoopFor(Block);
}

extern "C" {

void pq_insert_before(Instruction *New, Instruction *Before) {
  New->insertBefore(Before->getIterator());
}

void pq_insert_at_start(Instruction *New, BasicBlock *Block) {
  New->insertInto(Block, Block->getFirstInsertionPt());
}

void pq_drop_location(Instruction *I) { I->dropLocation(); }

void pq_erase(Instruction *I) {
  salvageDebugInfo(*I);
  I->eraseFromParent();
}

void pq_set_incoming(PHINode *Phi, BasicBlock *From, Value *New) {
  Phi->setIncomingValueForBlock(From, New);
}

BasicBlock *pq_split_block(Instruction *At) { return SplitBlock(At->getParent(), At); }

Instruction *pq_insert_if_then(Value *Condition, Instruction *Before) {
  return SplitBlockAndInsertIfThen(Condition, Before, /*Unreachable=*/false);
}

BasicBlock *pq_split_predecessor(BasicBlock *Block, BasicBlock *From) {
  return SplitBlockPredecessors(Block, From, ".back");
}

// Drops the cases that lead to Default from each switch whose default does too, in linear time.
void pq_drop_default_cases(BasicBlock *Default) {
  SmallPtrSet<BasicBlock *, 16> Pruned;
  for (BasicBlock *From : SmallVector<BasicBlock *>(predecessors(Default))) {
    auto *Found = dyn_cast<SwitchInst>(From->getTerminator());
    if (!Found || Found->getDefaultDest() != Default || !Pruned.insert(From).second)
      continue;
    SwitchInstProfUpdateWrapper Switch(*Found);
    for (auto Case = Switch->case_begin(); Case != Switch->case_end();) {
      if (Case->getCaseSuccessor() != Default) {
        ++Case;
        continue;
      }
      if (auto Weight = Switch.getSuccessorWeight(Case->getSuccessorIndex()))
        Switch.setSuccessorWeight(0, SaturatingAdd(*Weight, *Switch.getSuccessorWeight(0)));
      Case = Switch.removeCase(Case);
    }
  }
  for (PHINode &Phi : Default->phis()) {
    SmallPtrSet<BasicBlock *, 16> Seen;
    SmallVector<std::pair<Value *, BasicBlock *>> Kept;
    for (auto [Incoming, From] : zip(Phi.incoming_values(), Phi.blocks()))
      if (!Pruned.contains(From) || Seen.insert(From).second)
        Kept.emplace_back(Incoming, From);
    Phi.removeIncomingValueIf([](unsigned) { return true; }, /*DeletePHIIfEmpty=*/false);
    for (auto [Incoming, From] : Kept)
      Phi.addIncoming(Incoming, From);
  }
}

bool pq_loop_has_option(PqHost *Host, BasicBlock *Header, const char *Name) {
  Loop *L = loopOf(Host, Header);
  return L && findStringMetadataForLoop(L, Name);
}

void pq_set_loop_option(PqHost *Host, BasicBlock *Header, const char *Name, unsigned Number) {
  if (Loop *L = loopOf(Host, Header))
    addStringMetadataToLoop(L, Name, Number);
}
}
