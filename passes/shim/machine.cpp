// The two passes in the code generator. One keeps tail merging away from the blocks that are
// marked, and the other shows Rust the graph that is about to be laid out.
#include "shim.h"

#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/CodeGen/MachineFunctionPass.h"
#include "llvm/CodeGen/Passes.h"
#include "llvm/CodeGen/TargetPassConfig.h"
#include "llvm/MC/MCContext.h"
#include "llvm/Support/CommandLine.h"
#if LLVM_VERSION_MAJOR >= 21
#include "llvm/Target/RegisterTargetPassConfigCallback.h"
#else
#include "llvm/IR/LegacyPassManagers.h"
#include "llvm/InitializePasses.h"
#endif

using namespace llvm;

// The successors of block N are Targets[Starts[N]] up to Targets[Starts[N + 1]].
extern "C" void pq_before_layout(Function *F, const uint32_t *Starts, size_t StartCount,
                                 const uint32_t *Targets, size_t TargetCount);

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

struct BeforeLayout : MachineFunctionPass {
  static inline char ID;

  BeforeLayout() : MachineFunctionPass(ID) {}

  void getAnalysisUsage(AnalysisUsage &Usage) const override {
    Usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(Usage);
  }

  // Like ext-TSP, it sees only functions with counts, and only the jumps that may be taken.
  bool runOnMachineFunction(MachineFunction &F) override {
    static auto *UsesExtTsp = static_cast<cl::opt<bool> *>(
        cl::getRegisteredOptions().lookup("enable-ext-tsp-block-placement"));
    if (!UsesExtTsp || !*UsesExtTsp || !F.getFunction().hasProfileData())
      return false;
    DenseMap<const MachineBasicBlock *, uint32_t> Numbers;
    for (MachineBasicBlock &Block : F)
      Numbers.try_emplace(&Block, Numbers.size());
    std::vector<uint32_t> Starts{0}, Targets;
    for (MachineBasicBlock &Block : F) {
      for (auto Next = Block.succ_begin(); Next != Block.succ_end(); ++Next)
        if (!Block.getSuccProbability(Next).isZero())
          Targets.push_back(Numbers.lookup(*Next));
      Starts.push_back(Targets.size());
    }
    pq_before_layout(&F.getFunction(), Starts.data(), Starts.size(), Targets.data(),
                     Targets.size());
    return false;
  }
};

#if LLVM_VERSION_MAJOR >= 21

template <typename Ours> void insertAfter(char &Theirs) {
  static RegisterTargetPassConfigCallback Inserted(
      [&Theirs](TargetMachine &, PassManagerBase &, TargetPassConfig *Passes) {
        Passes->insertPass(&Theirs, &Ours::ID);
      });
}

#else

// A plugin never sees the code generator's pipeline, but that asks the registry for its passes.
// There Ours takes the place of Theirs, and schedules it before itself.
template <typename Ours> void insertAfter(char &Theirs) {
  static PassInfo::NormalCtor_t MakeTheirs;
  struct Both : Ours {
    void preparePassManager(PMStack &Managers) override {
      Managers.top()->getTopLevelManager()->schedulePass(MakeTheirs());
    }
  };
  PassRegistry &Registry = *PassRegistry::getPassRegistry();
  initializeCodeGen(Registry);
  auto *Entry = const_cast<PassInfo *>(Registry.getPassInfo(&Theirs));
  MakeTheirs = Entry->getNormalCtor();
  Entry->setNormalCtor([]() -> Pass * { return new Both; });
}

#endif

} // namespace

void pqRegisterMachinePass() {
  static RegisterPass<KeepApart> Known("pathqual-apart", "Keep the ends of hot blocks apart");
  static RegisterPass<PinHandlers> Pins("pathqual-handlers", "Keep handlers from being copied");
  static RegisterPass<BeforeLayout> Too("pathqual-layout", "Bound the time of block placement");
  // After register allocation, which adds instructions, and before the first branch folding.
  insertAfter<KeepApart>(PostRAMachineSinkingID);
  insertAfter<PinHandlers>(ExpandPostRAPseudosID);
  // After tail duplication, which adds jumps.
  insertAfter<BeforeLayout>(ExpandPostRAPseudosID);
}

extern "C" void pq_keep_apart(Instruction *Terminator) {
  Terminator->setMetadata(Mark, MDNode::get(Terminator->getContext(), {}));
}
