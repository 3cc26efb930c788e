// Calls two static functions, whose names and whose files' names are the same, through pointers.
extern unsigned (*volatile a)(unsigned), (*volatile b)(unsigned);

int main(void) {
  unsigned x = 1;
  for (int i = 0; i < 3000; i++)
    x = a(x);
  for (int i = 0; i < 7; i++)
    x = b(x);
  return x == 0;
}
