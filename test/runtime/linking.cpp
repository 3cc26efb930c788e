// An inline function in many files is one function, two static ones of one name are two, and
// neither garbage collection nor static linking loses any. Constructors and destructors count.
//
// RUN: %in-empty-folder && mkdir a b && cp %s a/util.cpp && cp %s b/util.cpp
// RUN: %build -ffunction-sections -fdata-sections -DNAME=first -c a/util.cpp -o a.o
// RUN: %build -ffunction-sections -fdata-sections -DNAME=second -DMAIN -c b/util.cpp -o b.o
// RUN: for flags in -fuse-ld=bfd -fuse-ld=lld -static; do \
// RUN:   rm -rf prof && clang $flags -Wl,--gc-sections a.o b.o %runtime -o app && ./app && \
// RUN:   %entry-counts prof | FileCheck %s || exit 1; \
// RUN: done
//
// CHECK: _ZL3ownv 3
// CHECK-NEXT: _ZL3ownv 5
// CHECK: shared 10

extern "C" inline void shared() {}

static void own() { shared(); }

void NAME(int times) {
  while (times--)
    own();
}

#ifdef MAIN
void first(int times);

__attribute__((constructor(101))) static void early() { shared(); }
__attribute__((destructor(101))) static void late() { shared(); }

int main() {
  first(3);
  second(5);
}
#endif
