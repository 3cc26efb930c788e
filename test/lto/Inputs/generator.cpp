#include <coroutine>
#include <cstdio>

struct Numbers {
  struct promise_type {
    int value;
    Numbers get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this)}; }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(int next) { return value = next, std::suspend_always(); }
    void return_void() {}
    void unhandled_exception() {}
  };
  std::coroutine_handle<promise_type> handle;
};

extern "C" __attribute__((noinline)) Numbers squares(int count) {
  for (int i = 0; i < count; i++)
    co_yield i * i;
}

int main(int argc, char **) {
  auto handle = squares(9 * argc).handle;
  int total = 0;
  for (handle.resume(); !handle.done(); handle.resume())
    total += handle.promise().value;
  handle.destroy();
  std::printf("%d\n", total);
}
