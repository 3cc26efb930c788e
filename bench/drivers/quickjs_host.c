/* Runs the first file as a script. It finds `rounds` and `texts`, the text of the other files, as
   globals, and its last expression is the result. */
#include "driver.h"
#include <quickjs.h>

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  JSRuntime *runtime = JS_NewRuntime();
  JSContext *context = JS_NewContext(runtime);
  JSValue global = JS_GetGlobalObject(context), texts = JS_NewArray(context);
  for (int i = 3; i < argc; i++) {
    struct file text = read_file(argv[i]);
    JS_SetPropertyUint32(context, texts, i - 3, JS_NewStringLen(context, text.bytes, text.size));
    free(text.bytes);
  }
  JS_SetPropertyStr(context, global, "rounds", JS_NewInt32(context, rounds));
  JS_SetPropertyStr(context, global, "texts", texts);
  JS_FreeValue(context, global);

  struct file script = read_file(argv[2]);
  JSValue value = JS_Eval(context, script.bytes, script.size, "script", JS_EVAL_TYPE_GLOBAL);
  if (JS_IsException(value))
    require(0, JS_ToCString(context, JS_GetException(context)));
  size_t size;
  const char *result = JS_ToCStringLen(context, &size, value);
  mix_bytes(result, size);
  JS_FreeCString(context, result);
  JS_FreeValue(context, value);
  JS_FreeContext(context);
  JS_FreeRuntime(runtime);
  free(script.bytes);
  return print_checksum();
}
