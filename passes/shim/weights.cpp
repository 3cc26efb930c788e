// Writes a profile into the IR.
#include "shim.h"

#include "llvm/Analysis/ProfileSummaryInfo.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/ProfDataUtils.h"
#include "llvm/ProfileData/InstrProf.h"
#include "llvm/ProfileData/ProfileCommon.h"
#include "llvm/Support/CommandLine.h"

#include <mutex>

using namespace llvm;

extern "C" {

void pq_set_weights(Instruction *Fork, const uint64_t *Weights, size_t Count) {
#if LLVM_VERSION_MAJOR >= 22
  setFittedBranchWeights(*Fork, ArrayRef(Weights, Count), /*IsExpected=*/false);
#else
  int Excess = std::max(0, bit_width(*std::max_element(Weights, Weights + Count)) - 32);
  SmallVector<uint32_t> Fitted;
  for (uint64_t Weight : ArrayRef(Weights, Count))
    Fitted.push_back(Weight >> Excess);
  setBranchWeights(*Fork, Fitted, /*IsExpected=*/false);
#endif
}

// Fills Weights, which has room for each successor, if the terminator has any.
bool pq_weights(Instruction *Terminator, uint32_t *Weights) {
  SmallVector<uint32_t> Found;
  if (!extractBranchWeights(*Terminator, Found) || Found.size() != Terminator->getNumSuccessors())
    return false;
  copy(Found, Weights);
  return true;
}

// Fills in up to Room of the integers in the instruction's !prof, and returns how many.
size_t pq_profile_numbers(Instruction *I, uint64_t *Numbers, size_t Room) {
  size_t Count = 0;
  if (MDNode *Profile = I->getMetadata(LLVMContext::MD_prof))
    for (const MDOperand &Operand : Profile->operands())
      if (auto *Number = mdconst::dyn_extract_or_null<ConstantInt>(Operand); Number && Count < Room)
        Numbers[Count++] = Number->getLimitedValue();
  return Count;
}

// Each target is the hash of a name and a count.
void pq_set_targets(Instruction *Call, uint64_t Total, const InstrProfValueData *Targets,
                    size_t Count) {
  annotateValueSite(*Call->getModule(), *Call, ArrayRef(Targets, Count), Total,
                    IPVK_IndirectCallTarget, Count);
}

void pq_set_unpredictable(Instruction *Fork) {
  Fork->setMetadata(LLVMContext::MD_unpredictable,
                    MDBuilder(Fork->getContext()).createUnpredictable());
}

void pq_set_header_weight(Instruction *Terminator, uint64_t Weight) {
  Terminator->setMetadata(LLVMContext::MD_irr_loop,
                          MDBuilder(Terminator->getContext()).createIrrLoopHeaderWeight(Weight));
}

// Sets one of LLVM's own options, unless the user or an earlier call has.
void pq_default_option(PqText Name, PqText Value) {
  static std::mutex Lock;
  std::lock_guard<std::mutex> Held(Lock);
  cl::Option *Option = cl::getRegisteredOptions().lookup(Name.str());
  if (Option && Option->getNumOccurrences() == 0)
    Option->addOccurrence(0, Name.str(), Value.str());
}

void pq_set_entry_count(Function *F, uint64_t Count) { F->setEntryCount(Count); }

void pq_drop_entry_count(Function *F) { F->setMetadata(LLVMContext::MD_prof, nullptr); }

// The sum and the number of the counters in the module's profile summary, if it has one.
bool pq_summary(PqHost *Host, uint64_t *Total, uint64_t *Counters) {
  std::unique_ptr<ProfileSummary> Summary(
      ProfileSummary::getFromMD(Host->M.getProfileSummary(/*IsCS=*/false)));
  if (Summary) {
    *Total = Summary->getTotalCount();
    *Counters = Summary->getNumCounts();
  }
  return Summary != nullptr;
}

void pq_set_summary(PqHost *Host, const uint64_t *Entries, size_t EntryCount,
                    const uint64_t *Blocks, size_t BlockCount) {
  InstrProfSummaryBuilder Builder(ProfileSummaryBuilder::DefaultCutoffs);
  // A record is an entry count and then those of blocks, and it does not matter whose.
  for (size_t I = 0; I < EntryCount; ++I) {
    std::vector<uint64_t> Counts{Entries[I]};
    if (I == 0)
      append_range(Counts, ArrayRef(Blocks, BlockCount));
    Builder.addRecord(InstrProfRecord(std::move(Counts)));
  }
  Host->M.setProfileSummary(Builder.getSummary()->getMD(Host->M.getContext()),
                            ProfileSummary::PSK_Instr);
  Host->Modules.getResult<ProfileSummaryAnalysis>(Host->M).refresh();
}
}
