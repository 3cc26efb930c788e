// LLVM's utilities for moving a block's work above the branch that leads to it.
#include "shim.h"

#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Instructions.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

extern "C" {

// Without a context, so the answer holds wherever the operands are at hand.
bool pq_is_safe_to_speculate(Instruction *I) { return isSafeToSpeculativelyExecute(I); }

bool pq_has_address_taken(BasicBlock *Block) { return Block->hasAddressTaken(); }

void pq_hoist_all(BasicBlock *Block, Instruction *Before) {
  hoistAllInstructionsInto(Before->getParent(), Before, Block);
}

void pq_delete_dead_block(BasicBlock *Block) { DeleteDeadBlock(Block); }

bool pq_merge_into_predecessor(BasicBlock *Block) { return MergeBlockIntoPredecessor(Block); }
}
