// What LLVM's scheduling model says of the processor that a function is tuned for.
#include "shim.h"

#include "llvm/MC/MCSubtargetInfo.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

struct PqSchedule {
  unsigned MispredictPenalty, LoadLatency, IssueWidth;
};

// False if the host has no code generator for the target.
extern "C" bool pq_schedule(Function *F, PqSchedule *Schedule) {
  // A string up to LLVM 20 and a Triple since, as the two functions below take it.
  const auto &Machine = F->getParent()->getTargetTriple();
  std::string Error;
  const Target *Found = TargetRegistry::lookupTarget(Machine, Error);
  std::unique_ptr<MCSubtargetInfo> Info(Found ? Found->createMCSubtargetInfo(Machine, "", "")
                                              : nullptr);
  if (!Info)
    return false;
  StringRef Name = F->getFnAttribute(F->hasFnAttribute("tune-cpu") ? "tune-cpu" : "target-cpu")
                       .getValueAsString();
  const MCSchedModel &Model =
      Info->isCPUStringValid(Name) ? Info->getSchedModelForCPU(Name) : Info->getSchedModel();
  *Schedule = {Model.MispredictPenalty, Model.LoadLatency, Model.IssueWidth};
  return true;
}
