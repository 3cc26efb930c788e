// Reads the names in the profile of LLVM's own PGO, and lets functions go by those names while LLVM
// looks them up.
#include "shim.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/ProfileData/InstrProfReader.h"
#include "llvm/Support/VirtualFileSystem.h"
#include "llvm/Transforms/Instrumentation/PGOInstrumentation.h"
#include "llvm/Transforms/Utils/Cloning.h"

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

void pqRegisterEdgeNames(PassBuilder &PB, void (*Find)(PqHost &Host, StringRef Profile)) {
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
  Callbacks->registerBeforeNonSkippedPassCallback(
      [=, Profile = Options->ProfileFile](StringRef Pass, Any Unit) {
        if (Pass == PGOInstrumentationUse::name()) {
          Module &M = const_cast<Module &>(*any_cast<const Module *>(Unit));
          Analyses Own;
          PqHost Host{M, Own.Modules, Own.Functions};
          Find(Host, Profile);
          *Aliases = takeAliases(M);
        }
        Exchange(Pass);
      });
  Callbacks->registerAfterPassCallback(
      [=](StringRef Pass, Any, const PreservedAnalyses &) { Exchange(Pass); }, /*ToFront=*/true);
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
