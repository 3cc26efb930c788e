// Prints the options of clang's driver, as rows for cli/src/wrapper/arguments.rs.
#include "llvm/Option/Arg.h"
#include "llvm/Option/ArgList.h"
#include "llvm/Option/OptTable.h"
#include "llvm/Option/Option.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;
using namespace llvm::opt;

// These are from clang's own headers, which are a package of 300 MB. A clang has one of the two
// functions.
namespace clang {
[[gnu::weak]] const OptTable &getDriverOptTable();
namespace driver {
[[gnu::weak]] const OptTable &getDriverOptTable();
}
constexpr unsigned LinkerInput = 1 << 5;
} // namespace clang

// Whether the driver takes `Spelling` for this option, and not for another or none.
static bool spells(const OptTable &Table, const std::string &Spelling, Option O) {
  for (const std::string &Word : {Spelling, Spelling + "?"}) {
    std::vector<const char *> Words(O.getNumArgs() + 2, "?");
    Words[0] = Word.c_str();
    InputArgList List(Words.data(), Words.data() + Words.size());
    unsigned Index = 0;
    std::unique_ptr<Arg> A = Table.ParseOneArg(List, Index, Visibility(DefaultVis));
    if (A && (A->getAlias() ? A->getAlias() : A.get())->getOption().getID() == O.getID())
      return true;
  }
  return false;
}

static std::string shape(Option O) {
  switch (O.getKind()) {
  case Option::FlagClass:
    return "Separate(0)";
  case Option::SeparateClass:
    return "Separate(1)";
  case Option::MultiArgClass:
    return "Separate(" + std::to_string(O.getNumArgs()) + ")";
  case Option::JoinedClass:
    return "Joined(0)";
  case Option::JoinedAndSeparateClass:
    return "Joined(1)";
  case Option::CommaJoinedClass:
    return "CommaJoined";
  case Option::JoinedOrSeparateClass:
    return "JoinedOrSeparate";
  case Option::RemainingArgsClass:
    return "Remaining";
  default:
    return "";
  }
}

int main() {
  const OptTable &Table =
      clang::getDriverOptTable ? clang::getDriverOptTable() : clang::driver::getDriverOptTable();
  for (unsigned Id = 1; Id <= Table.getNumOptions(); ++Id) {
    Option O = Table.getOption(Id), Meant = O.getUnaliasedOption();
    for (const char *Prefix : {"-", "--"}) {
      std::string Spelling = Prefix + O.getName().str();
      if (shape(O).empty() || !spells(Table, Spelling, O))
        continue;
      outs() << Spelling << '\t' << shape(O) << '\t' << Meant.getPrefixedName() << '\t'
             << (O.getAliasArgs() ? O.getAliasArgs() : "") << '\t'
             << (Meant.hasFlag(clang::LinkerInput) ? "true" : "false") << '\n';
    }
  }
}
