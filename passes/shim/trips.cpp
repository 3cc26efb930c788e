// What ScalarEvolution knows of how often a loop goes round.
#include "shim.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"

using namespace llvm;

namespace {

ScalarEvolution &evolution(PqHost *Host, BasicBlock *Block) {
  return Host->Functions.getResult<ScalarEvolutionAnalysis>(*Block->getParent());
}

// How many back edges the innermost loop of Exiting takes before it would leave there.
const SCEV *exitCount(PqHost *Host, BasicBlock *Exiting) {
  Loop *L = Host->Functions.getResult<LoopAnalysis>(*Exiting->getParent()).getLoopFor(Exiting);
  const SCEV *Count = L ? evolution(Host, Exiting).getExitCount(L, Exiting) : nullptr;
  return Count && !isa<SCEVCouldNotCompute>(Count) ? Count : nullptr;
}

} // namespace

extern "C" {

// Writes the values that the exit count depends on. Fails if it is unknown, changes with an outer
// loop's counter, or has more inputs than Count.
bool pq_trip_inputs(PqHost *Host, BasicBlock *Exiting, Value **Inputs, size_t *Count) {
  const SCEV *Exit = exitCount(Host, Exiting);
  SmallSetVector<Value *, 4> Found;
  auto IsRecurrence = [&](const SCEV *Part) {
    if (auto *Unknown = dyn_cast<SCEVUnknown>(Part))
      Found.insert(Unknown->getValue());
    return isa<SCEVAddRecExpr>(Part);
  };
  if (!Exit || SCEVExprContains(Exit, IsRecurrence) || Found.size() > *Count)
    return false;
  *Count = copy(Found, Inputs) - Inputs;
  return true;
}

// The exit count where each input is its constant, if that is a number.
bool pq_exit_count(PqHost *Host, BasicBlock *Exiting, Value **Inputs, Value **Constants,
                   size_t Count, uint64_t *Result) {
  ScalarEvolution &SE = evolution(Host, Exiting);
  const SCEV *Exit = exitCount(Host, Exiting);
  ValueToSCEVMapTy Known;
  for (size_t I = 0; I < Count; ++I)
    Known[Inputs[I]] = SE.getSCEV(Constants[I]);
  auto *Number =
      Exit ? dyn_cast<SCEVConstant>(SCEVParameterRewriter::rewrite(Exit, SE, Known)) : nullptr;
  if (Number)
    *Result = Number->getAPInt().getLimitedValue();
  return Number != nullptr;
}

// By how much V changes in each iteration of its loop, if that is a number; else 0.
int64_t pq_constant_step(PqHost *Host, Instruction *V) {
  ScalarEvolution &SE = evolution(Host, V->getParent());
  auto *Series = SE.isSCEVable(V->getType()) ? dyn_cast<SCEVAddRecExpr>(SE.getSCEV(V)) : nullptr;
  auto *Step = Series ? dyn_cast<SCEVConstant>(Series->getStepRecurrence(SE)) : nullptr;
  return Step ? Step->getAPInt().trySExtValue().value_or(0) : 0;
}
}
