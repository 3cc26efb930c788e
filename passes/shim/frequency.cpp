// LLVM's estimates of how often code runs: from branch weights where present, else static.
#include "shim.h"

#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/BranchProbabilityInfo.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/ProfDataUtils.h"

using namespace llvm;

extern "C" {

double pq_block_frequency(PqHost *Host, BasicBlock *Block) {
  auto &BFI = Host->Functions.getResult<BlockFrequencyAnalysis>(*Block->getParent());
  return double(BFI.getBlockFreq(Block).getFrequency()) / BFI.getEntryFreq().getFrequency();
}

double pq_successor_probability(PqHost *Host, BasicBlock *Block, unsigned Index) {
  auto &BPI = Host->Functions.getResult<BranchProbabilityAnalysis>(*Block->getParent());
  return double(BPI.getEdgeProbability(Block, Index).getNumerator()) /
         BranchProbability::getDenominator();
}

double pq_select_probability(Instruction *Select) {
  uint64_t True, False;
  if (!extractBranchWeights(*Select, True, False) || True + False == 0)
    return 0.5;
  return double(True) / double(True + False);
}

bool pq_entry_count(Function *F, uint64_t *Count) {
  auto Found = F->getEntryCount();
  if (Found)
    *Count = Found->getCount();
  return Found.has_value();
}

void pq_invalidate(PqHost *Host, Function *F) {
  Host->Functions.invalidate(*F, PreservedAnalyses::none());
}
}
