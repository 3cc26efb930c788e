// Runs LLVM's own passes on one function.
#include "shim.h"

#include "llvm/IR/Verifier.h"
#include "llvm/Passes/PassBuilder.h"

using namespace llvm;

namespace {

struct ConstantDivisorsFirst : PassInfoMixin<ConstantDivisorsFirst> {
  PreservedAnalyses run(Function &F, FunctionAnalysisManager &) {
    pqPutConstantDivisorsFirst(F);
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
