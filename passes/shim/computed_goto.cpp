// LLVM's utilities for labels as values, for the tables that hold them, and for the edges to them.
#include "shim.h"

#include "llvm/IR/Constants.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/GetElementPtrTypeIterator.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Instructions.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

extern "C" {

Value *pq_block_address(BasicBlock *Block) { return BlockAddress::lookup(Block); }

void pq_split_labels(Function *F) {
  SplitIndirectBrCriticalEdges(*F, /*IgnoreBlocksWithoutPHI=*/false);
}

void pq_add_side_effect(BasicBlock *Block) {
  IRBuilder<>(&*Block->getFirstInsertionPt())
      .CreateIntrinsic(Intrinsic::sideeffect, ArrayRef<Type *>(), {});
}

Value *pq_definitive_initializer(GlobalVariable *Global) {
  return Global->hasDefinitiveInitializer() ? Global->getInitializer() : nullptr;
}

// The bytes that each step of the last index adds, or 0 if that is not one fixed number.
uint64_t pq_last_stride(GetElementPtrInst *Address) {
  if (!Address->hasIndices())
    return 0;
  auto Last = std::next(gep_type_begin(Address), Address->getNumIndices() - 1);
  if (Last.isStruct())
    return 0;
  TypeSize Stride = Last.getSequentialElementStride(Address->getDataLayout());
  return Stride.isScalable() ? 0 : Stride.getFixedValue();
}

void pq_replace_after_edge(PqHost *Host, Value *Old, Value *New, BasicBlock *From, BasicBlock *To) {
  auto &DT = Host->Functions.getResult<DominatorTreeAnalysis>(*From->getParent());
  replaceDominatedUsesWith(Old, New, DT, BasicBlockEdge(From, To));
}
}
