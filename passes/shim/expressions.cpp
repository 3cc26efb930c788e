// What an instruction computes, and what memory it reads and writes.
#include "shim.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/Instructions.h"

using namespace llvm;

namespace {

using PqReceiver = void (*)(void *Into, PqText Text);

PqText predicateName(const Instruction *I) {
  auto *Compare = dyn_cast<CmpInst>(I);
  return PqText::of(Compare ? CmpInst::getPredicateName(Compare->getPredicate()) : "");
}

} // namespace

// Rust's llvm::Operation.
struct PqOperation {
  PqText Opcode, Predicate;
  Type *Indexed;
  bool Commutes, Reads, Writes, IsRepeatable;
};

extern "C" {

void pq_operation(Instruction *I, PqOperation *Out) {
  auto *Address = dyn_cast<GetElementPtrInst>(I);
  auto *Call = dyn_cast<CallBase>(I);
  *Out = {PqText::of(I->getOpcodeName()),
          predicateName(I),
          Address ? Address->getSourceElementType() : nullptr,
          I->isCommutative(),
          I->mayReadFromMemory(),
          I->mayWriteToMemory(),
          !I->mayHaveSideEffects() && !I->isAtomic() && !(Call && Call->isConvergent())};
}

void pq_operand_text(Value *V, PqReceiver Receive, void *Into) {
  std::string Text;
  raw_string_ostream Stream(Text);
  V->printAsOperand(Stream, /*PrintType=*/false);
  Receive(Into, PqText::of(Text));
}

void pq_demangled_name(Value *V, PqReceiver Receive, void *Into) {
  Receive(Into, PqText::of(demangle(V->getName())));
}

BatchAAResults *pq_clobbers_new(PqHost *Host, Function *F) {
  return new BatchAAResults(Host->Functions.getResult<AAManager>(*F));
}

void pq_clobbers_delete(BatchAAResults *Aliases) { delete Aliases; }

// Reader is a load or a call.
bool pq_clobbers(BatchAAResults *Aliases, Instruction *Writer, Instruction *Reader) {
  if (auto *Load = dyn_cast<LoadInst>(Reader))
    return isModSet(Aliases->getModRefInfo(Writer, MemoryLocation::get(Load)));
  return isModSet(Aliases->getModRefInfo(Writer, cast<CallBase>(Reader)));
}
}
