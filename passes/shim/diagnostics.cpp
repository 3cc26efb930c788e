// Errors, warnings and remarks, through the host's own handler.
#include "shim.h"

#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/LLVMRemarkStreamer.h"

using namespace llvm;

#if LLVM_VERSION_MAJOR < 20
// Hosts print this kind as it is, with no place.
using DiagnosticInfoGeneric = DiagnosticInfoInlineAsm;
#endif

extern "C" {

// With an instruction, the message carries its source line.
void pq_diagnose(PqHost *Host, bool IsError, Instruction *At, PqText Message) {
  DiagnosticSeverity Severity = IsError ? DS_Error : DS_Warning;
  LLVMContext &Context = Host->M.getContext();
  if (At)
    Context.diagnose(
        DiagnosticInfoUnsupported(*At->getFunction(), Message.str(), At->getDebugLoc(), Severity));
  else
    Context.diagnose(DiagnosticInfoGeneric(Message.str(), Severity));
}

bool pq_remarks_enabled(PqHost *Host, PqText Pass) {
  LLVMContext &Context = Host->M.getContext();
  return Context.getLLVMRemarkStreamer() ||
         Context.getDiagHandlerPtr()->isAnyRemarkEnabled(Pass.str());
}

// Kind is Rust's llvm::RemarkKind.
void pq_remark(uint32_t Kind, PqText Pass, PqText Name, Instruction *At, PqText Message) {
  std::string PassName = Pass.str().str();
  auto Emit = [&](auto Remark) { At->getContext().diagnose(Remark << Message.str()); };
  if (Kind == 0)
    Emit(OptimizationRemark(PassName.c_str(), Name.str(), At));
  else if (Kind == 1)
    Emit(OptimizationRemarkMissed(PassName.c_str(), Name.str(), At));
  else
    Emit(OptimizationRemarkAnalysis(PassName.c_str(), Name.str(), At));
}
}
