// Posts transactions to a ledger, with a fee and tax that are rounded to whole units.
//
// Nearly all are in the home currency, whose unit is 100 cents. The compiler cannot use that: the
// rare path joins the common one before the divisions. On a copy of the common path the divisor is
// a constant, and each division becomes a multiplication.
//
// Usage: ledger SEED DAYS
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { HOME = 0, TRANSACTIONS = 20000 };

struct transaction {
  uint32_t currency, amount;
};

static uint64_t foreign_transactions;

__attribute__((noinline)) static uint64_t foreign_unit(uint32_t currency) {
  static const uint64_t units[] = {1, 5, 100, 1000};
  foreign_transactions++;
  return units[currency % 4];
}

static uint64_t round_to(uint64_t amount, uint64_t unit) {
  return (amount + unit / 2) / unit * unit;
}

__attribute__((noinline)) static uint64_t post(const struct transaction *day, uint64_t balance) {
  for (int i = 0; i < TRANSACTIONS; i++) {
    uint64_t unit = 100;
    if (day[i].currency != HOME)
      unit = foreign_unit(day[i].currency);
    balance += day[i].amount;
    uint64_t fee = round_to(balance / 64, unit);
    uint64_t tax = round_to(fee / 4, unit);
    balance -= fee + tax;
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
    day[i].currency = rand() % 200 ? HOME : 1 + rand() % 40;
    day[i].amount = 1000 + rand() % 100000;
  }
  uint64_t balance = 0;
  for (int days = atoi(argv[2]); days > 0; days--)
    balance = post(day, balance);
  printf("balance %" PRIu64 ", %" PRIu64 " foreign transactions\n", balance, foreign_transactions);
  return 0;
}
