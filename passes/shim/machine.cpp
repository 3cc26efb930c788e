// The one pass in the code generator: it keeps tail merging away from the blocks that are marked.
#include "shim.h"

#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/CodeGen/MachineFunctionPass.h"
#include "llvm/CodeGen/Passes.h"
#include "llvm/CodeGen/TargetPassConfig.h"
#include "llvm/MC/MCContext.h"
#include "llvm/Target/RegisterTargetPassConfigCallback.h"

using namespace llvm;

namespace {

// On the terminator of a block.
constexpr StringLiteral Mark = "pathqual.apart";

// Block placement asks of each small block whether its predecessors could take copies of it, in
// time that grows with the fourth power of an interpreter's handlers. None that ends in a computed
// goto can. A label, which takes no room, has LLVM see that at once.
struct PinHandlers : MachineFunctionPass {
  static inline char ID;

  PinHandlers() : MachineFunctionPass(ID) {}

  void getAnalysisUsage(AnalysisUsage &Usage) const override {
    Usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(Usage);
  }

  bool runOnMachineFunction(MachineFunction &F) override {
    auto IsGoto = [](MachineBasicBlock *From) {
      return !From->empty() && From->back().isIndirectBranch();
    };
    bool Changed = false;
    for (MachineBasicBlock &Block : F) {
      auto First = Block.getFirstNonDebugInstr();
      if (!Block.isIRBlockAddressTaken() || First == Block.end() || First->isNotDuplicable() ||
          count_if(Block.predecessors(), IsGoto) < 2)
        continue;
      First->setPreInstrSymbol(F, F.getContext().createTempSymbol());
      Changed = true;
    }
    return Changed;
  }
};

struct KeepApart : MachineFunctionPass {
  static inline char ID;

  KeepApart() : MachineFunctionPass(ID) {}

  void getAnalysisUsage(AnalysisUsage &Usage) const override {
    Usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(Usage);
  }

  bool runOnMachineFunction(MachineFunction &F) override {
    unsigned Kind = F.getFunction().getContext().getMDKindID(Mark);
    bool Changed = false;
    for (MachineBasicBlock &Block : F) {
      const BasicBlock *Source = Block.getBasicBlock();
      const Instruction *End = Source ? Source->getTerminator() : nullptr;
      if (!End || !End->getMetadata(Kind))
        continue;
      for (MachineInstr &I : Block)
        I.setFlag(MachineInstr::NoMerge);
      Changed = true;
    }
    return Changed;
  }
};

} // namespace

// After register allocation, which adds instructions, and before the first branch folding.
void pqRegisterMachinePass() {
  static RegisterPass<KeepApart> Known("pathqual-apart", "Keep the ends of hot blocks apart");
  static RegisterPass<PinHandlers> Pins("pathqual-handlers", "Keep handlers from being copied");
  static RegisterTargetPassConfigCallback Inserted(
      [](TargetMachine &, PassManagerBase &, TargetPassConfig *Passes) {
        Passes->insertPass(&PostRAMachineSinkingID, &KeepApart::ID);
        Passes->insertPass(&ExpandPostRAPseudosID, &PinHandlers::ID);
      });
}

extern "C" void pq_keep_apart(Instruction *Terminator) {
  Terminator->setMetadata(Mark, MDNode::get(Terminator->getContext(), {}));
}
