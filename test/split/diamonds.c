// A loop of 60 diamonds has 2^60 paths. Remarks name the budgets that stop their exploration.
//
// RUN: %differential train %s %bare
// RUN: %differential try pp-split | FileCheck %s
// CHECK: Missed pp-split PathBudget: diamonds: more paths start here than the budget max-paths=
//
// RUN: %differential try 'pp-split<uncontrolled>' | FileCheck %s --check-prefix=UNCONTROLLED
// UNCONTROLLED: Missed pp-split GrowthBudget: diamonds: removing every join of this loop would add {{[0-9]+}} instructions, and the growth budget (default) leaves

#include <stdio.h>

static volatile unsigned sum;

#define DIAMOND(n) { unsigned k; if (bits >> (n) & 1) k = 3, sum++; else k = 5; sum += sum / k; }
#define FIVE(n) DIAMOND(n) DIAMOND(n + 1) DIAMOND(n + 2) DIAMOND(n + 3) DIAMOND(n + 4)
#define TWENTY(n) FIVE(n) FIVE(n + 5) FIVE(n + 10) FIVE(n + 15)

void diamonds(unsigned long long bits, int n) {
  while (n--) {
    TWENTY(0) TWENTY(20) TWENTY(40)
    bits = bits * 6364136223846793005 + 1;
  }
}

int main(void) {
  diamonds(1, 100);
  printf("%u\n", sum);
}
