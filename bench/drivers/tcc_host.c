/* Compiles each file from C to an x86-64 object. */
#include "driver.h"
#include <libtcc.h>

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file source = read_file(argv[i]);
    for (int round = 0; round < rounds; round++) {
      TCCState *compiler = tcc_new();
      tcc_set_options(compiler, "-nostdinc -w");
      tcc_set_output_type(compiler, TCC_OUTPUT_OBJ);
      require(tcc_compile_string(compiler, source.bytes) == 0, "cannot compile");
      /* Once is enough for the checksum, and keeps the file system out of the time. */
      if (round == 0) {
        require(tcc_output_file(compiler, "compiled") == 0, "cannot write the object");
        struct file object = read_file("compiled");
        mix_bytes(object.bytes, object.size);
        free(object.bytes);
      }
      tcc_delete(compiler);
    }
    free(source.bytes);
  }
  return print_checksum();
}
