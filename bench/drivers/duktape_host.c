/* Runs the first file as a script. It finds `rounds` and `texts`, the text of the other files, as
   globals, and its last expression is the result. */
#include "driver.h"
#include <duktape.h>

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  duk_context *context = duk_create_heap_default();
  duk_push_int(context, rounds);
  duk_put_global_string(context, "rounds");
  duk_idx_t texts = duk_push_array(context);
  for (int i = 3; i < argc; i++) {
    struct file text = read_file(argv[i]);
    duk_push_lstring(context, text.bytes, text.size);
    duk_put_prop_index(context, texts, i - 3);
    free(text.bytes);
  }
  duk_put_global_string(context, "texts");

  struct file script = read_file(argv[2]);
  int failed = duk_peval_lstring(context, script.bytes, script.size);
  size_t size;
  const char *result = duk_safe_to_lstring(context, -1, &size);
  require(!failed, result);
  mix_bytes(result, size);
  duk_destroy_heap(context);
  free(script.bytes);
  return print_checksum();
}
