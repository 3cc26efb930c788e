// Runs LLVM's own passes on one function.
#include "shim.h"

#include "llvm/IR/Verifier.h"
#include "llvm/Passes/PassBuilder.h"

using namespace llvm;

extern "C" {

// Returns whether the pipeline could be parsed.
bool pq_run_passes(PqHost *Host, Function *F, PqText Pipeline) {
  FunctionPassManager Passes;
  if (errorToBool(PassBuilder().parsePassPipeline(Passes, Pipeline.str())))
    return false;
  Passes.run(*F, Host->Functions);
  return true;
}

// Prints what is wrong, if anything.
bool pq_is_valid(Function *F) { return !verifyFunction(*F, &errs()); }
}
