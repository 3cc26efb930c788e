static unsigned step(unsigned x) { return x * 3 + 1; }

unsigned (*volatile a)(unsigned) = step;
