int leaf(int n);

int main(void) {
  int sum = 0;
  for (int n = 0; n < 9; n++)
    sum += leaf(n);
  return sum != 18;
}
