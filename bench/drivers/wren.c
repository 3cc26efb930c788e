/* Compiles and runs each file as a script, in a new virtual machine for every round. */
#include "driver.h"
#include <wren.h>

static void mix_output(WrenVM *machine, const char *text) { mix_bytes(text, strlen(text)); }

static void complain(WrenVM *machine, WrenErrorType type, const char *module, int line,
                     const char *message) {
  fprintf(stderr, "line %d: %s\n", line, message);
}

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  WrenConfiguration configuration;
  wrenInitConfiguration(&configuration);
  configuration.writeFn = mix_output;
  configuration.errorFn = complain;
  configuration.initialHeapSize = 1 << 20;
  for (int i = 2; i < argc; i++) {
    struct file script = read_file(argv[i]);
    for (int round = 0; round < rounds; round++) {
      WrenVM *machine = wrenNewVM(&configuration);
      require(wrenInterpret(machine, "main", script.bytes) == WREN_RESULT_SUCCESS,
              "the script failed");
      wrenFreeVM(machine);
    }
    free(script.bytes);
  }
  return print_checksum();
}
