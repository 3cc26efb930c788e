// Reads the names in the profile of LLVM's own PGO, lets functions go by those names while LLVM
// looks them up, and shows what that PGO has made of them.
#include "shim.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/ProfileData/InstrProfReader.h"
#include "llvm/Support/VirtualFileSystem.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace {

// The attribute in which Rust leaves a function's name in the profile.
constexpr StringLiteral AliasAttribute = "pathqual-edge-name";

// PassBuilder has no accessor for the options that name the profile. An explicit instantiation may
// name a private member.
using OptionsMember = std::optional<PGOOptions> PassBuilder::*;
OptionsMember optionsMember();
template <OptionsMember Member> struct Reveal {
  friend OptionsMember optionsMember() { return Member; }
};
template struct Reveal<&PassBuilder::PGOOpt>;

// Analyses for a module outside any pass manager.
struct Analyses {
  PassBuilder Builder;
  LoopAnalysisManager Loops;
  FunctionAnalysisManager Functions;
  CGSCCAnalysisManager Components;
  ModuleAnalysisManager Modules;

  Analyses() {
    Builder.registerLoopAnalyses(Loops);
    Builder.registerFunctionAnalyses(Functions);
    Builder.registerCGSCCAnalyses(Components);
    Builder.registerModuleAnalyses(Modules);
    Builder.crossRegisterProxies(Loops, Functions, Components, Modules);
  }
};

// The name and linkage that a function does not have at present.
struct Alias {
  WeakVH Owner;
  std::string Name;
  GlobalValue::LinkageTypes Linkage;

  void exchange() {
    auto *F = cast_or_null<Function>(Owner);
    if (!F)
      return;
    std::string Own = F->getName().str();
    GlobalValue::LinkageTypes OwnLinkage = F->getLinkage();
    F->setName(Name);
    F->setLinkage(Linkage);
    Name = Own;
    Linkage = OwnLinkage;
  }
};

// A leading 1 keeps a name from every other symbol and meaning, and LLVM takes it off. Before a
// local name it would put the file's.
std::vector<Alias> takeAliases(Module &M) {
  std::vector<Alias> Aliases;
  for (Function &F : M) {
    if (!F.hasFnAttribute(AliasAttribute))
      continue;
    std::string Name = "\1" + F.getFnAttribute(AliasAttribute).getValueAsString().str();
    Aliases.push_back({&F, Name, F.hasLocalLinkage() ? Function::ExternalLinkage : F.getLinkage()});
    F.removeFnAttr(AliasAttribute);
  }
  return Aliases;
}

bool goesByNames(StringRef Pass) {
  return Pass == PGOInstrumentationUse::name() || Pass == PGOIndirectCallPromotion::name();
}

} // namespace

void pqRegisterAroundEdgeProfile(PassBuilder &PB,
                                 void (*Work)(PqHost &Host, StringRef Profile, bool IsAfter)) {
  const std::optional<PGOOptions> &Options = PB.*optionsMember();
  PassInstrumentationCallbacks *Callbacks = PB.getPassInstrumentationCallbacks();
  if (!Callbacks || !Options || Options->Action != PGOOptions::IRUse)
    return;
  auto Aliases = std::make_shared<std::vector<Alias>>();
  auto Exchange = [Aliases](StringRef Pass) {
    if (goesByNames(Pass))
      for (Alias &Each : *Aliases)
        Each.exchange();
  };
  auto Run = [Work, Profile = Options->ProfileFile](Any Unit, bool IsAfter) -> Module & {
    Module &M = const_cast<Module &>(*any_cast<const Module *>(Unit));
    Analyses Own;
    PqHost Host{M, Own.Modules, Own.Functions};
    Work(Host, Profile, IsAfter);
    return M;
  };
  // Context-sensitive PGO runs the same pass once more, after inlining.
  auto IsFirst = std::make_shared<bool>();
  Callbacks->registerBeforeNonSkippedPassCallback([=](StringRef Pass, Any Unit) {
    if (Pass == PGOInstrumentationUse::name()) {
      Module &M = Run(Unit, /*IsAfter=*/false);
      *Aliases = takeAliases(M);
      *IsFirst = !M.getProfileSummary(/*IsCS=*/false);
    }
    Exchange(Pass);
  });
  // The pass has left no analysis valid, so none can be out of date after Work.
  Callbacks->registerAfterPassCallback(
      [=](StringRef Pass, Any Unit, const PreservedAnalyses &Kept) {
        Exchange(Pass);
        if (Pass == PGOInstrumentationUse::name() && *IsFirst && !Kept.areAllPreserved())
          Run(Unit, /*IsAfter=*/true);
      },
      /*ToFront=*/true);
}

extern "C" {

IndexedInstrProfReader *pq_edges_open(PqText Path) {
  auto Reader = IndexedInstrProfReader::create(Path.str(), *vfs::getRealFileSystem());
  if (Reader)
    return Reader->release();
  consumeError(Reader.takeError());
  return nullptr;
}

void pq_edges_close(IndexedInstrProfReader *Reader) { delete Reader; }

bool pq_edges_have(IndexedInstrProfReader *Reader, Function *F) {
  auto Record = Reader->getInstrProfRecord(getIRPGOFuncName(*F), 0, getPGOFuncName(*F));
  return Record ||
         InstrProfError::take(Record.takeError()).first != instrprof_error::unknown_function;
}

void pq_edges_list(IndexedInstrProfReader *Reader,
                   void (*Receive)(void *Into, PqText Name, uint64_t Hash, size_t Counters),
                   void *Into) {
  for (const NamedInstrProfRecord &Record : *Reader)
    Receive(Into, PqText::of(Record.Name), Record.Hash, Record.Counts.size());
}

// A copy of F without a name, and without the empty blocks on what were critical edges.
Function *pq_copy_with_edges_joined(Function *F) {
  Function *Copy = Function::Create(F->getFunctionType(), Function::PrivateLinkage,
                                    F->getAddressSpace(), "", F->getParent());
  ValueToValueMapTy Copies;
  for (auto [Old, New] : zip(F->args(), Copy->args()))
    Copies[&Old] = &New;
  SmallVector<ReturnInst *> Returns;
  CloneFunctionInto(Copy, F, Copies, CloneFunctionChangeType::LocalChangesOnly, Returns);
  SmallVector<BasicBlock *> OnEdges;
  for (BasicBlock &Block : *Copy) {
    BasicBlock *From = Block.getSinglePredecessor(), *To = Block.getSingleSuccessor();
    if (From && To && isa<BranchInst>(Block.front()) && !Block.hasAddressTaken() &&
        !From->getSingleSuccessor() && !To->getSinglePredecessor())
      OnEdges.push_back(&Block);
  }
  for (BasicBlock *Block : OnEdges) {
    // LLVM keeps a block that has this.
    Block->getTerminator()->setMetadata(LLVMContext::MD_loop, nullptr);
    if (Block->size() == 1 && Block->getSingleSuccessor() != Block)
      TryToSimplifyUncondBranchFromEmptyBlock(Block);
  }
  return Copy;
}

void pq_erase_copy(PqHost *Host, Function *Copy) {
  Host->Functions.clear(*Copy, "");
  Copy->eraseFromParent();
}

// LLVM computes these only while it instruments, so a copy is instrumented.
void pq_edge_hashes(PqHost *Host, Function *const *Functions, size_t Count, uint64_t *Hashes) {
  SmallPtrSet<const GlobalValue *, 8> Wanted(Functions, Functions + Count);
  ValueToValueMapTy Copies;
  std::unique_ptr<Module> Copy =
      CloneModule(Host->M, Copies, [&](const GlobalValue *G) { return Wanted.contains(G); });
  Analyses Own;
  PGOInstrumentationGen().run(*Copy, Own.Modules);
  for (size_t I = 0; I < Count; ++I)
    for (Instruction &Each : instructions(cast<Function>(Copies[Functions[I]])))
      if (auto *Counter = dyn_cast<InstrProfCntrInstBase>(&Each))
        Hashes[I] = Counter->getHash()->getZExtValue();
}
}
