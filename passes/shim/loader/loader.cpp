// Picks the shim that fits the host, when the plugin is loaded.
//
// Rust uses only LLVM's C API, which is stable, and so is compiled once. The shim uses the C++ API,
// and the plugin holds a copy of it for each LLVM. Every pq_ function that Rust calls is a jump:
//
//   Rust -> pq_inline -> pq_inline_19 or pq_inline_22 -> LLVM
//
// The build script writes shims.h, with these lists:
//   PQ_SHIMS(Do)               Do(Major) for each LLVM
//   PQ_EXPORTS(Do, Major)      Do(Major, Name) for each function that a shim has for Rust
//   PQ_IMPORTS_19(Do, Major)   Do(Major, Name) for each symbol that this shim needs of LLVM
#include "shims.h"

#include <cstdint>
#include <cstdio>
#include <dlfcn.h>

#if defined(__x86_64__)
#define PQ_JUMP(Slot) "jmp *" Slot "(%rip)"
#elif defined(__aarch64__)
#define PQ_JUMP(Slot) "adrp x16, " Slot "\nldr x16, [x16, :lo12:" Slot "]\nbr x16"
#elif defined(__riscv)
#define PQ_JUMP(Slot) "ld t1, " Slot "\njr t1"
#else
#error "pathqual builds on x86-64, AArch64 and RISC-V"
#endif

using Address = void (*)();

// Defines the function Name, which goes on to the address in Name_slot with its arguments
// untouched.
#define PQ_FORWARDER(Unused, Name)                                                                 \
  [[gnu::used]] Address Name##_slot;                                                               \
  asm(".pushsection .text\n.p2align 2\n.globl " #Name "\n.hidden " #Name "\n.type " #Name          \
      ", %function\n" #Name ":\n" PQ_JUMP(#Name "_slot") "\n.popsection");

// The parts of the C API that are younger than LLVM 14. If Rust were linked to them, an older host
// would stop at an undefined symbol before it could be told what is wrong.
#define PQ_RECENT(Do)                                                                              \
  Do(, LLVMArrayType2) Do(, LLVMConstStringInContext2) Do(, LLVMPointerTypeInContext)

#define PQ_DECLARE_EXPORT(Major, Name) void Name##_##Major();
#define PQ_DECLARE_IMPORT(Major, Name) [[gnu::weak]] extern char Import##Major##Name asm(#Name);
#define PQ_DECLARE(Major)                                                                          \
  [[gnu::weak, gnu::visibility("hidden")]] extern Address __start_pq_constructors_##Major[],       \
      __stop_pq_constructors_##Major[];                                                            \
  PQ_EXPORTS(PQ_DECLARE_EXPORT, Major) PQ_IMPORTS_##Major(PQ_DECLARE_IMPORT, Major)

extern "C" {
PQ_SHIMS(PQ_DECLARE)
PQ_EXPORTS(PQ_FORWARDER, )
PQ_RECENT(PQ_FORWARDER)
}

namespace {

// Each of these returns the name of a symbol that the host lacks, or else makes the shim ready.
#define PQ_REQUIRE(Major, Name)                                                                    \
  if (!&Import##Major##Name)                                                                       \
    return #Name;
#define PQ_LOOK_UP(Unused, Name)                                                                   \
  if (!(Name##_slot = reinterpret_cast<Address>(dlsym(RTLD_DEFAULT, #Name))))                      \
    return #Name;
#define PQ_CONNECT(Major, Name) Name##_slot = Name##_##Major;
#define PQ_STARTER(Major)                                                                          \
  const char *start##Major() {                                                                     \
    PQ_IMPORTS_##Major(PQ_REQUIRE, Major);                                                         \
    PQ_RECENT(PQ_LOOK_UP);                                                                         \
    PQ_EXPORTS(PQ_CONNECT, Major);                                                                 \
    for (Address *Next = __start_pq_constructors_##Major; Next != __stop_pq_constructors_##Major;) \
      (*Next++)();                                                                                 \
    return nullptr;                                                                                \
  }
PQ_SHIMS(PQ_STARTER)

#define PQ_ROW(Major) {Major, start##Major},
constexpr struct {
  unsigned Major;
  const char *(*Start)();
} Shims[] = {PQ_SHIMS(PQ_ROW)};

// The fields that every LLVM's PassPluginLibraryInfo begins with.
struct PluginInfo {
  uint32_t ApiVersion;
  const char *Name, *Version;
  Address RegisterCallbacks;
};

// No host takes a plugin with this version.
PluginInfo refusal() { return {0, "pathqual", "", nullptr}; }

void explainVersion(unsigned Major) {
  fputs("pathqual: this plugin was built for LLVM", stderr);
  for (const auto &Shim : Shims)
    fprintf(stderr, "%s %u", &Shim == Shims ? "" : " and", Shim.Major);
  fprintf(stderr, ", but was loaded into LLVM %u%s. Use clang-%u or the tools that come with it.",
          Major ? Major : 15, Major ? "" : " or older", Shims[0].Major);
  fputs(" `pathqual doctor` says how to add another LLVM.\n", stderr);
}

void explainLack(unsigned Major, const char *Symbol) {
  fprintf(stderr,
          "pathqual: this LLVM %u lacks %s, so it is not the one whose headers the plugin was "
          "built with. Install pathqual again, with PATHQUAL_LLVM_CONFIG set to the llvm-config "
          "of this one.\n",
          Major, Symbol);
}

// A host may reject the plugin's flags before it asks the plugin anything, so the reason is printed
// at once.
[[gnu::constructor]] void pickShim() {
  pq_plugin_info_slot = reinterpret_cast<Address>(refusal);
  unsigned Major = 0, Minor, Patch;
  // It came with LLVM 16.
  if (void *GetVersion = dlsym(RTLD_DEFAULT, "LLVMGetVersion"))
    reinterpret_cast<void (*)(unsigned *, unsigned *, unsigned *)>(GetVersion)(&Major, &Minor,
                                                                               &Patch);
  for (const auto &Shim : Shims) {
    if (Shim.Major != Major)
      continue;
    if (const char *Lack = Shim.Start())
      explainLack(Major, Lack);
    return;
  }
  explainVersion(Major);
}

} // namespace
