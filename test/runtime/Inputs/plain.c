#include "work.h"

int main(void) {
  work(100, 50);
  return 0;
}
