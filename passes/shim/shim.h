// What the files of the shim share. The shim exposes what LLVM's C API lacks and decides nothing.
// Every symbol that crosses to or from Rust starts with pq_.
//
// The files are compiled as one, so their private names must differ, and once for each LLVM. Where
// LLVMs differ, the test is for the version that brought the change. loader/ picks the copy to run.
#pragma once

#include "llvm/ADT/Any.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"
#include "llvm/Pass.h"

static_assert(LLVM_VERSION_MAJOR >= 19, "pathqual needs LLVM 19 or later");

// A borrowed string: Rust's llvm::Text.
struct PqText {
  const char *Data;
  size_t Size;

  llvm::StringRef str() const { return {Data, Size}; }
  static PqText of(llvm::StringRef S) { return {S.data(), S.size()}; }
};

// The module that a pass runs on, with its analyses: Rust's llvm::Host.
struct PqHost {
  llvm::Module &M;
  llvm::ModuleAnalysisManager &Modules;
  llvm::FunctionAnalysisManager &Functions;
};

namespace llvm {
class Loop;
class OptimizationLevel;
class PassBuilder;
class PassInstrumentationCallbacks;

// any_cast compares the addresses of these, so they must be the host's.
extern template struct Any::TypeId<const Module *>;
extern template struct Any::TypeId<const Function *>;
extern template struct Any::TypeId<const Loop *>;
} // namespace llvm

using PqPhased = std::function<void(llvm::ModulePassManager &, llvm::OptimizationLevel,
                                    llvm::ThinOrFullLTOPhase)>;

// Registers for EarlySimplification, OptimizerEarly and OptimizerLast. The first is sure to be told
// the phase only in a link.
void pqRegisterWithPhase(llvm::PassBuilder &PB, PqPhased Simplification, PqPhased Early,
                         PqPhased Last);

// Has Work called on each function of a full link before its loops are unrolled and vectorized, and
// perhaps at that point of other pipelines.
void pqRegisterBeforeVectorizer(llvm::PassBuilder &PB, void (*Work)(llvm::Function &));

// Has Work called just before LLVM's PGO reads its profile, if it has one, and just after.
void pqRegisterAroundEdgeProfile(llvm::PassBuilder &PB,
                                 void (*Work)(PqHost &Host, llvm::StringRef Profile, bool IsAfter));

// Together these keep a division by a constant apart from the others that it meets in a phi.
void pqPutConstantDivisorsFirst(llvm::Function &F);
void pqRegisterDivisions(llvm::PassInstrumentationCallbacks &Callbacks);

// Call once, when the plugin is loaded.
void pqRegisterMachinePass();
