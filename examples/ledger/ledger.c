// Posts transactions to a ledger. Each costs a fee, a tax on the fee, and a levy on the tax.
//
// Nearly all are domestic, where rates are quoted per 100. The compiler cannot use that: the rare
// path joins the common one before the divisions. On a copy of the common path the divisor is a
// constant, and each division becomes a multiplication.
//
// Usage: ledger SEED DAYS
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { HOME = 0, TRANSACTIONS = 20000 };

struct transaction {
  uint32_t country, amount;
};

static uint64_t foreign_transactions;

__attribute__((noinline)) static uint64_t foreign_scale(uint32_t country) {
  static const uint64_t scales[] = {20, 64, 240, 1000};
  foreign_transactions++;
  return scales[country % 4];
}

__attribute__((noinline)) static uint64_t post(const struct transaction *day, uint64_t balance) {
  for (int i = 0; i < TRANSACTIONS; i++) {
    uint64_t scale = 100;
    if (day[i].country != HOME)
      scale = foreign_scale(day[i].country);
    balance += day[i].amount;
    uint64_t fee = balance * 2 / scale;
    uint64_t tax = fee * 9 / scale;
    uint64_t levy = tax * 5 / scale;
    balance -= fee + tax + levy;
  }
  return balance;
}

int main(int argc, char **argv) {
  if (argc != 3) {
    fprintf(stderr, "usage: %s SEED DAYS\n", argv[0]);
    return 2;
  }
  static struct transaction day[TRANSACTIONS];
  srand(atoi(argv[1]));
  for (int i = 0; i < TRANSACTIONS; i++) {
    day[i].country = rand() % 200 ? HOME : 1 + rand() % 40;
    day[i].amount = 1000 + rand() % 100000;
  }
  uint64_t balance = 0;
  for (int days = atoi(argv[2]); days > 0; days--)
    balance = post(day, balance);
  printf("balance %" PRIu64 ", %" PRIu64 " foreign transactions\n", balance, foreign_transactions);
  return 0;
}
