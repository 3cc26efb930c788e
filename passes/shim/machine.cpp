// The one pass in the code generator: it keeps tail merging away from the blocks that are marked.
#include "shim.h"

#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/CodeGen/MachineFunctionPass.h"
#include "llvm/CodeGen/Passes.h"
#include "llvm/CodeGen/TargetPassConfig.h"
#include "llvm/Target/RegisterTargetPassConfigCallback.h"

using namespace llvm;

namespace {

// On the terminator of a block.
constexpr StringLiteral Mark = "pathqual.apart";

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
  static RegisterTargetPassConfigCallback Inserted(
      [](TargetMachine &, PassManagerBase &, TargetPassConfig *Passes) {
        Passes->insertPass(&PostRAMachineSinkingID, &KeepApart::ID);
      });
}

extern "C" void pq_keep_apart(Instruction *Terminator) {
  Terminator->setMetadata(Mark, MDNode::get(Terminator->getContext(), {}));
}
