// C++: exceptions, destructors, templates, references and virtual calls.
// RUN: %S/Inputs/every-route.sh %t clang++ %s
#include "Inputs/expect.h"
#include <optional>

enum class Field { Name, Photo };
template <Field F, int Shift = 0> constexpr int attribute = int(F) + Shift;
template <Field F> void read() { pq_use(attribute<F, 0>); }

struct UsesAtTheEnd { ~UsesAtTheEnd() { pq_use(2); } };
struct Shape { virtual void draw() { pq_use(0); } };

struct Page {
  bool with_photo;
  std::optional<int> limit;
  CASE render(const int &depth) const {
    ASK();
    {
      UsesAtTheEnd guard;
      if (with_photo) read<Field::Photo>();
      if (limit && *limit > depth) [] { read<Field::Name>(); }();
    }
    DONE();
  }
};

CASE throws_if(int a) { if (a) throw a; }
CASE catches(int a) {
  ASK();
  try { pq_use(0); throws_if(a); pq_use(1); } catch (int) { pq_use(3); }
  DONE();
}

CASE asks_in_a_handler(int a) {
  try { throws_if(1); } catch (int) { ASK(); if (a) pq_use(0); DONE(); }
}

CASE dispatches(Shape &shape) { ASK(); shape.draw(); DONE(); }

int main() {
  EXPECT((Page{true, {}}.render(1)), 6, 6);
  EXPECT((Page{false, 5}.render(1)), 5, 5);
  EXPECT((Page{false, 5}.render(9)), 4, 4);
  EXPECT(catches(0), 3, 3);
  EXPECT(catches(1), 1, ALL);
  EXPECT(asks_in_a_handler(1), 1, 1);
  EXPECT(Shape shape; dispatches(shape), 0, ALL);
}
