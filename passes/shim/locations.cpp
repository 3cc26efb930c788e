// The source positions that debug information gives to instructions.
#include "shim.h"

#include "llvm/IR/DebugInfoMetadata.h"

using namespace llvm;

// Rust's llvm::Location.
struct PqLocation {
  PqText Folder, File, Function, FunctionFolder, FunctionFile;
  const DISubprogram *Subprogram;
  const DILocation *InlinedAt;
  uint32_t Line, Column, FunctionLine;
};

extern "C" void pq_location(const DILocation *At, PqLocation *Out) {
  const DISubprogram *Function = At->getScope()->getSubprogram();
  *Out = {PqText::of(At->getDirectory()),
          PqText::of(At->getFilename()),
          PqText::of(Function->getName()),
          PqText::of(Function->getDirectory()),
          PqText::of(Function->getFilename()),
          Function,
          At->getInlinedAt(),
          At->getLine(),
          At->getColumn(),
          Function->getLine()};
}
