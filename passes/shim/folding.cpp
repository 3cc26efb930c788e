// What the optimizer's analysis asks of LLVM: folding, ranges, aliases and the shape of loops.
#include "shim.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/ConstantRange.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

// Rust's RawRange.
struct PqRange {
  uint64_t First, Last;
  uint8_t Width;

  // Fails for a range that says nothing.
  bool set(const ConstantRange &Range) {
    if (Range.isEmptySet() || Range.isFullSet() || Range.getBitWidth() > 64)
      return false;
    *this = {Range.getLower().getZExtValue(), (Range.getUpper() - 1).getZExtValue(),
             uint8_t(Range.getBitWidth())};
    return true;
  }

  ConstantRange get() const {
    return ConstantRange::getNonEmpty(APInt(Width, First), APInt(Width, Last) + 1);
  }
};

extern "C" {

Value *pq_simplify(Instruction *I, Value **Operands, size_t Count) {
  return simplifyInstructionWithOperands(I, ArrayRef(Operands, Count),
                                         SimplifyQuery(I->getDataLayout()).getWithoutUndef());
}

// The numbers for which an integer or pointer comparison with a constant holds, if some do and
// some do not.
bool pq_tested_range(ICmpInst *Compare, PqRange *Range) {
  Value *Right = Compare->getOperand(1);
  auto *Number = dyn_cast<ConstantInt>(Right);
  bool IsInteger = Number && Number->getType()->isIntegerTy() && Number->getBitWidth() <= 64;
  if (!IsInteger && !isa<ConstantPointerNull>(Right))
    return false;
  return Range->set(ConstantRange::makeExactICmpRegion(
      Compare->getPredicate(), IsInteger ? Number->getValue() : APInt(64, 0)));
}

bool pq_range(PqHost *Host, Value *V, const PqRange *Operand, PqRange *Range) {
  if (!V->getType()->isIntegerTy())
    return false;
  if (!Operand)
    return Range->set(
        computeConstantRangeIncludingKnownBits(V, /*ForSigned=*/false, Host->M.getDataLayout()));
  auto *I = dyn_cast<Instruction>(V);
  if (!I || !isa<CastInst, BinaryOperator>(I) ||
      !I->getOperand(0)->getType()->isIntegerTy(Operand->Width))
    return false;
  if (auto *Cast = dyn_cast<CastInst>(I))
    return Range->set(Operand->get().castOp(Cast->getOpcode(), V->getType()->getIntegerBitWidth()));
  auto *Number = dyn_cast<ConstantInt>(I->getOperand(1));
  return Number && Range->set(Operand->get().binaryOp(cast<BinaryOperator>(I)->getOpcode(),
                                                      Number->getValue()));
}

// The base pointer of a load, a store, or the destination of a memory intrinsic.
Value *pq_accessed_bytes(Instruction *I, int64_t *Offset, uint64_t *Size) {
  auto *Fill = dyn_cast<MemIntrinsic>(I);
  MemoryLocation Place = Fill ? MemoryLocation::getForDest(Fill) : MemoryLocation::get(I);
  if (!Place.Size.isPrecise() || Place.Size.isScalable())
    return nullptr;
  *Size = Place.Size.getValue();
  return GetPointerBaseWithConstantOffset(const_cast<Value *>(Place.Ptr), *Offset,
                                          I->getDataLayout());
}

// What V is where Condition is Holds, if that makes it a constant.
Value *pq_implied_truth(PqHost *Host, Value *V, Value *Condition, bool Holds) {
  std::optional<bool> Truth = isImpliedCondition(Condition, V, Host->M.getDataLayout(), Holds);
  return Truth ? ConstantInt::getBool(V->getContext(), *Truth) : nullptr;
}

// Scopes, like values, are made anew in each iteration, so neither may be trusted to be the same.
bool pq_may_overwrite_ever(PqHost *Host, Instruction *Writer, Instruction *Access) {
  BatchAAResults Aliases(Host->Functions.getResult<AAManager>(*Writer->getFunction()));
  Aliases.enableCrossIterationMode();
  MemoryLocation Location = MemoryLocation::get(Access);
  Location.AATags.Scope = Location.AATags.NoAlias = nullptr;
  return isModSet(Aliases.getModRefInfo(Writer, Location));
}

bool pq_has_trip_count(PqHost *Host, BasicBlock *Header) {
  Function &F = *Header->getParent();
  Loop *L = Host->Functions.getResult<LoopAnalysis>(F).getLoopFor(Header);
  auto &SE = Host->Functions.getResult<ScalarEvolutionAnalysis>(F);
  return L && L->getLoopLatch() && !isa<SCEVCouldNotCompute>(SE.getBackedgeTakenCount(L));
}

bool pq_is_induction(PqHost *Host, Instruction *Phi) {
  auto &SE = Host->Functions.getResult<ScalarEvolutionAnalysis>(*Phi->getFunction());
  return SE.isSCEVable(Phi->getType()) && isa<SCEVAddRecExpr>(SE.getSCEV(Phi));
}

PqText pq_assembly_text(Value *V) {
  auto *Assembly = dyn_cast<InlineAsm>(V);
  return PqText::of(Assembly ? StringRef(Assembly->getAsmString()) : StringRef());
}
}
