// Solves random 3-SAT formulas and graph colourings, in turn. Both are near the threshold at which
// half have a solution.
#include "inputs.h"
#include <minisat/core/Solver.h>

using namespace Minisat;

static void add_formula(Solver &solver, int variables) {
  while (solver.nVars() < variables)
    solver.newVar();
  for (int clauses = variables * 4.26; clauses > 0; clauses--) {
    vec<Lit> clause;
    while (clause.size() < 3)
      clause.push(toLit(random_below(2 * variables)));
    solver.addClause(clause);
  }
}

static void add_colouring(Solver &solver, int nodes) {
  enum { COLOURS = 4 };
  for (int node = 0; node < nodes; node++) {
    vec<Lit> some_colour;
    while (some_colour.size() < COLOURS)
      some_colour.push(mkLit(solver.newVar()));
    solver.addClause(some_colour);
  }
  for (int edges = nodes * 4.3; edges > 0; edges--) {
    int from = random_below(nodes);
    int to = (from + 1 + random_below(nodes - 1)) % nodes;
    for (int colour = 0; colour < COLOURS; colour++)
      solver.addClause(~mkLit(from * COLOURS + colour), ~mkLit(to * COLOURS + colour));
  }
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 3, "usage: driver SEED PROBLEMS VARIABLES NODES");
  for (int problems = atoi(argv[2]); problems > 0; problems--) {
    Solver solver;
    if (problems % 2)
      add_formula(solver, atoi(argv[3]));
    else
      add_colouring(solver, atoi(argv[4]));
    if (solver.solve())
      for (Var variable = 0; variable < solver.nVars(); variable++)
        mix(toInt(solver.modelValue(variable)));
    mix(solver.conflicts);
  }
  return print_checksum();
}
