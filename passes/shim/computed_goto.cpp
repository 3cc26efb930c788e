// What the way that a computed goto went says about the values that it was computed from.
#include "shim.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/PatternMatch.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;
using namespace llvm::PatternMatch;

namespace {

// Address is Table[Index].
struct Lookup {
  const ConstantArray *Table = nullptr;
  Value *Index = nullptr;

  // The one value of Index that gives Label, with or without a sign.
  std::optional<uint64_t> slotOf(const Value *Label) const {
    if (!Table || isa<Constant>(Index) || count(Table->operand_values(), Label) != 1)
      return {};
    uint64_t Slot = find(Table->operands(), Label)->getOperandNo();
    if (!isUIntN(Index->getType()->getIntegerBitWidth() - 1, Slot))
      return {};
    return Slot;
  }
};

// Whether V only ever chooses, through phis and selects, among constants that Mask leaves alone.
bool isWithin(Value *V, const APInt &Mask) {
  SmallSetVector<Value *, 16> Choices;
  Choices.insert(V);
  for (size_t I = 0; I < Choices.size(); ++I) {
    if (auto *Phi = dyn_cast<PHINode>(Choices[I]))
      Choices.insert_range(Phi->incoming_values());
    else if (auto *Select = dyn_cast<SelectInst>(Choices[I]))
      Choices.insert_range(drop_begin(Select->operand_values()));
    else if (const APInt *Number; !match(Choices[I], m_APInt(Number)) || !Number->isSubsetOf(Mask))
      return false;
  }
  return true;
}

Lookup loadedFromTable(Value *Address) {
  auto *Load = dyn_cast<LoadInst>(Address);
  auto *Slot = Load ? dyn_cast<GetElementPtrInst>(Load->getPointerOperand()) : nullptr;
  if (!Slot || !Load->isSimple() || !Slot->isInBounds() || Slot->getNumIndices() != 1)
    return {};
  auto *Global = dyn_cast<GlobalVariable>(Slot->getPointerOperand());
  if (!Global || !Global->isConstant() || !Global->hasDefinitiveInitializer())
    return {};
  const DataLayout &Layout = Load->getDataLayout();
  auto *Table = dyn_cast<ConstantArray>(Global->getInitializer());
  if (!Table || Table->getType()->getElementType() != Load->getType() ||
      Layout.getTypeAllocSize(Slot->getSourceElementType()) !=
          Layout.getTypeAllocSize(Load->getType()))
    return {};
  Value *Index;
  match(Slot->getOperand(1), m_ZExtOrSExtOrSelf(m_Value(Index)));
  // InstCombine widens a state variable to the size of a pointer, and masks it at its use.
  Value *Wide;
  const APInt *Mask;
  if (match(Index, m_And(m_Value(Wide), m_APInt(Mask))) && isWithin(Wide, *Mask))
    Index = Wide;
  return {Table, Index};
}

// Also sees through a phi of such loads, if another phi carries their indices.
Lookup lookupOf(Value *Address) {
  auto *Phi = dyn_cast<PHINode>(Address);
  if (!Phi)
    return loadedFromTable(Address);
  const ConstantArray *Table = nullptr;
  for (Value *Incoming : Phi->incoming_values())
    Table = Table ? Table : loadedFromTable(Incoming).Table;
  for (PHINode &Index : Phi->getParent()->phis()) {
    auto Agrees = [&](BasicBlock *From) {
      Value *Own = Phi->getIncomingValueForBlock(From), *Its = Index.getIncomingValueForBlock(From);
      if (auto *Number = dyn_cast<ConstantInt>(Its))
        return Number->getValue().ult(Table->getNumOperands()) &&
               Table->getOperand(Number->getZExtValue()) == Own;
      Lookup Loaded = loadedFromTable(Own);
      return Loaded.Table == Table && Loaded.Index == Its;
    };
    if (Table && Index.getType()->isIntegerTy() && all_of(Phi->blocks(), Agrees))
      return {Table, &Index};
  }
  return {};
}

} // namespace

extern "C" {

Value *pq_block_address(BasicBlock *Block) { return BlockAddress::lookup(Block); }

// If Address is loaded from a constant table that has Label once: the index, and Label's slot.
Value *pq_index_in_table(Value *Address, Value *Label, uint64_t *Slot) {
  Lookup Found = lookupOf(Address);
  std::optional<uint64_t> Own = Found.slotOf(Label);
  *Slot = Own.value_or(0);
  return Own ? Found.Index : nullptr;
}

// Where only the jump to a label leads, replaces its address, and its index in a constant table, by
// their values. LLVM does this for a switch but not for an indirectbr. The graph stays as it is.
void pq_substitute_labels(PqHost *Host, IndirectBrInst *Jump) {
  auto &DT = Host->Functions.getResult<DominatorTreeAnalysis>(*Jump->getFunction());
  Value *Address = Jump->getAddress();
  Lookup Found = lookupOf(Address);
  for (BasicBlock *Target : Jump->successors()) {
    BasicBlockEdge Edge(Jump->getParent(), Target);
    BlockAddress *Label = BlockAddress::lookup(Target);
    if (!Label || isa<Constant>(Address) || !Edge.isSingleEdge())
      continue;
    replaceDominatedUsesWith(Address, Label, DT, Edge);
    std::optional<uint64_t> Slot = Found.slotOf(Label);
    if (!Slot)
      continue;
    for (User *Widened : Found.Index->users())
      if (isa<ZExtInst, SExtInst>(Widened))
        replaceDominatedUsesWith(Widened, ConstantInt::get(Widened->getType(), *Slot), DT, Edge);
    replaceDominatedUsesWith(Found.Index, ConstantInt::get(Found.Index->getType(), *Slot), DT,
                             Edge);
  }
}
}
