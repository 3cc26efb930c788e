// Runs LLVM's own passes on one function.
#include "shim.h"

#include "llvm/IR/Instructions.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Passes/PassBuilder.h"

using namespace llvm;

namespace {

bool dividesByConstant(Value *V) {
  auto *I = dyn_cast<Instruction>(V);
  return I && I->isIntDivRem() && isa<Constant>(I->getOperand(1));
}

// InstCombine and SimplifyCFG make phi(n / x, n / 10) into n / phi(x, 10), which undoes the copy.
// Both refrain if the constant comes first: one goes by the order that a block's phis share, the
// other by the order of its predecessors.
struct ConstantDivisorsFirst : PassInfoMixin<ConstantDivisorsFirst> {
  static void moveToFront(BasicBlock *From, BasicBlock &Block) {
    for (PHINode &Phi : Block.phis()) {
      unsigned Index = Phi.getBasicBlockIndex(From);
      Phi.getOperandUse(0).swap(Phi.getOperandUse(Index));
      Phi.setIncomingBlock(Index, Phi.getIncomingBlock(0));
      Phi.setIncomingBlock(0, From);
    }
    auto IsFrom = [&](const Use &U) { return U.getUser() == From->getTerminator(); };
    Block.sortUseList([&](const Use &A, const Use &B) { return IsFrom(A) && !IsFrom(B); });
  }

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &) {
    for (BasicBlock &Block : F)
      for (PHINode &Phi : Block.phis())
        if (Use *U = find_if(Phi.incoming_values(), dividesByConstant); U != Phi.op_end())
          moveToFront(Phi.getIncomingBlock(*U), Block);
    return PreservedAnalyses::all();
  }
};

} // namespace

extern "C" {

// Returns whether the pipeline could be parsed.
bool pq_run_passes(PqHost *Host, Function *F, PqText Pipeline) {
  FunctionPassManager Passes;
  PassBuilder Builder;
  Builder.registerPipelineParsingCallback(
      [](StringRef Name, FunctionPassManager &Into, ArrayRef<PassBuilder::PipelineElement>) {
        if (Name != "constant-divisors-first")
          return false;
        Into.addPass(ConstantDivisorsFirst());
        return true;
      });
  std::string Text = Pipeline.str().str();
#if LLVM_VERSION_MAJOR < 22
  // Here it is a part of switch-to-lookup.
  constexpr StringLiteral Unknown = "switch-to-arithmetic;";
  if (size_t At = Text.find(Unknown); At != Text.npos)
    Text.erase(At, Unknown.size());
#endif
  if (errorToBool(Builder.parsePassPipeline(Passes, Text)))
    return false;
  Passes.run(*F, Host->Functions);
  return true;
}

// Prints what is wrong, if anything.
bool pq_is_valid(Function *F) { return !verifyFunction(*F, &errs()); }
}
