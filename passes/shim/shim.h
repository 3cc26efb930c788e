// What the files of the shim share. The shim exposes what LLVM's C API lacks and decides nothing.
// Every symbol that crosses to or from Rust starts with pq_.
#pragma once

#include "llvm/ADT/StringRef.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"

static_assert(LLVM_VERSION_MAJOR == 22, "pathqual is a plugin for LLVM 22");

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
class PassBuilder;
}

// Has Find called just before LLVM's PGO reads its profile, if it has one.
void pqRegisterEdgeNames(llvm::PassBuilder &PB,
                         void (*Find)(PqHost &Host, llvm::StringRef Profile));

// Call once, when the plugin is loaded.
void pqRegisterMachinePass();
