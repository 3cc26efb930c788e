struct Shape {
  virtual int sides() const = 0;
};

struct Square : Shape {
  int sides() const override { return 4; }
};

__attribute__((noinline)) int twice(const Shape *volatile shape) { return 2 * shape->sides(); }

int main() {
  Square square;
  return twice(&square) != 8;
}
