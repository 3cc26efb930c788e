// A coroutine. At -O0 it has not been split yet, and is left alone.
//
// RUN: %check-counters -std=c++20 | FileCheck %s --check-prefix=COUNTS
// COUNTS: '_Z9quotientsi' is not instrumented: it is a coroutine that has not been split
// COUNTS: level O2
// COUNTS: {{.*}}resume{{.*}} 101

#include <coroutine>
#include <stdio.h>

struct Generator {
  struct promise_type {
    int value;
    Generator get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this)}; }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(int next) {
      value = next;
      return {};
    }
    void return_void() {}
    void unhandled_exception() {}
  };
  std::coroutine_handle<promise_type> handle;
};

__attribute__((noinline)) Generator quotients(int n) {
  for (int i = 0; i < n; i++)
    co_yield 5000 / (i % 10 ? 8 : i + 1);
}

int main() {
  auto handle = quotients(100).handle;
  for (handle.resume(); !handle.done(); handle.resume())
    printf("%d\n", handle.promise().value);
  handle.destroy();
}
