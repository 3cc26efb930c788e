int leaf(int n) { return n % 3 ? 1 : 4; }
