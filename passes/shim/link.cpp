// What a module carries to an LTO link.
#include "shim.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

using namespace llvm;

extern "C" {

// Replaces the named metadata by these strings, or by nothing.
void pq_set_notes(PqHost *Host, PqText Name, const PqText *Notes, size_t Count) {
  if (NamedMDNode *Old = Host->M.getNamedMetadata(Name.str()))
    Old->eraseFromParent();
  LLVMContext &Context = Host->M.getContext();
  for (PqText Note : ArrayRef(Notes, Count))
    Host->M.getOrInsertNamedMetadata(Name.str())
        ->addOperand(MDNode::get(Context, MDString::get(Context, Note.str())));
}

bool pq_note(PqHost *Host, PqText Name, unsigned Index, PqText *Note) {
  NamedMDNode *All = Host->M.getNamedMetadata(Name.str());
  MDNode *Node = All && Index < All->getNumOperands() ? All->getOperand(Index) : nullptr;
  auto *Text =
      Node && Node->getNumOperands() ? dyn_cast_or_null<MDString>(Node->getOperand(0)) : nullptr;
  if (Text)
    *Note = PqText::of(Text->getString());
  return Text != nullptr;
}

// A weak function that nothing calls and the optimizer keeps. Needed may be null.
void pq_add_reminder(PqHost *Host, PqText Name, PqText Assembly, Function *Needed) {
  IRBuilder<> Code(Host->M.getContext());
  FunctionType *Type = FunctionType::get(Code.getVoidTy(), false);
  Function *F = Function::Create(Type, GlobalValue::WeakAnyLinkage, Name.str(), Host->M);
  F->setVisibility(GlobalValue::HiddenVisibility);
  F->setDoesNotThrow();
  Code.SetInsertPoint(BasicBlock::Create(Code.getContext(), "", F));
  Code.CreateCall(InlineAsm::get(Type, Assembly.str(), "", /*hasSideEffects=*/true));
  if (Needed)
    Code.CreateCall(Needed, Constant::getNullValue(Needed->getArg(0)->getType()));
  Code.CreateRetVoid();
  appendToCompilerUsed(Host->M, F);
}

bool pq_remove_reminder(PqHost *Host, PqText Name) {
  Function *F = Host->M.getFunction(Name.str());
  if (!F)
    return false;
  removeFromUsedLists(Host->M, [F](Constant *Used) { return Used == F; });
  F->removeDeadConstantUsers();
  F->replaceAllUsesWith(Constant::getNullValue(F->getType()));
  Host->Functions.clear(*F, F->getName());
  F->eraseFromParent();
  return true;
}
}
