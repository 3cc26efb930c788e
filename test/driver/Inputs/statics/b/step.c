static unsigned step(unsigned x) { return x * 5 + 1; }

unsigned (*volatile b)(unsigned) = step;
