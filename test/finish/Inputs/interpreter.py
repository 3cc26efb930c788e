"""Prints an interpreter whose handlers all run. Arguments: `goto` or `switch`, and how many."""

import sys

threaded, count = sys.argv[1] == "goto", int(sys.argv[2])
print("int printf(const char *, ...); volatile long seen;")
print("__attribute__((noinline)) unsigned long run(const unsigned short *pc) {")
print("unsigned long a = 1, b = 2;")
if threaded:
    labels = "".join(f"&&op{op}, " for op in range(count))
    print(f"static void *const labels[] = {{{labels}&&end}}; goto *labels[*pc++];")
else:
    print("for (;;) switch (*pc++) { default: goto end;")
for op in range(count):
    work = f"a = a * {2 * op + 3} + b; b ^= a >> {op % 7 + 1}; seen = {op};"
    print(f"op{op}: {work} goto *labels[*pc++];" if threaded else f"case {op}: {work} break;")
print("" if threaded else "}", "end: return a + b; }")
# Each operation usually follows the one before it, which makes a dispatch worth copying.
print(f"""int main(void) {{
  static unsigned short code[200001];
  for (unsigned i = 1, r = 1; i < 200000; i++, r = r * 1664525 + 1013904223)
    code[i] = (r >> 28 ? code[i - 1] + 1 : r >> 8) % {count};
  code[200000] = {count};
  printf("%lu\\n", run(code));
}}""")
