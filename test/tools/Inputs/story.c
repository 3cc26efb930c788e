// Every count in this program follows from its constants. The tests name its lines.
volatile int sink, other, rounds = 1000;
struct parser { const char *text; int offset; };
enum opcode { ADD, SUBTRACT, NEGATE, STOP };

__attribute__((weak)) void note(int value) { sink = value; }

static int is_blank(char c) { return c == ' '; }

static void advance(struct parser *parser) {
  if (parser->offset < 900)
    note(parser->offset);
  parser->offset++;
}

__attribute__((noinline)) void correlated(int n) {
  if (n % 4 != 0)
    note(1);
  other = n;
  if (sink >= 0 && n % 8 == 0)
    note(2);
}

__attribute__((noinline)) void scan(struct parser *parser, int n) {
  for (int i = 0; i <= n - 1; i++) {
    if (!is_blank(parser->text[i % 10]))
      advance(parser);
  }
}

__attribute__((noinline)) void execute(enum opcode opcode) {
  switch (opcode) {
  case ADD:
    sink += 2;
    break;
  case SUBTRACT:
  case NEGATE:
    note(3);
    break;
  default:
    other = 1;
  }
}

__attribute__((noinline)) void unused(void) { note(4); }

int main(void) {
  struct parser parser = {"abcd efghi", 0};
  scan(&parser, rounds);
  for (int i = 0; i < rounds; i++) {
    correlated(i);
    execute(i % 10 < 7 ? ADD : i % 10 - 6);
  }
}
