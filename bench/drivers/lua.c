/* Runs the first file as a script. It is given the rounds and the text of the other files, and
   returns a string. */
#include "driver.h"
#include <lauxlib.h>
#include <lualib.h>

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  lua_State *lua = luaL_newstate();
  luaL_openlibs(lua);
  struct file script = read_file(argv[2]);
  if (luaL_loadbuffer(lua, script.bytes, script.size, "=script") != LUA_OK)
    require(0, lua_tostring(lua, -1));
  lua_pushinteger(lua, rounds);
  for (int i = 3; i < argc; i++) {
    struct file text = read_file(argv[i]);
    lua_pushlstring(lua, text.bytes, text.size);
    free(text.bytes);
  }
  if (lua_pcall(lua, argc - 2, 1, 0) != LUA_OK)
    require(0, lua_tostring(lua, -1));
  size_t size;
  const char *result = lua_tolstring(lua, -1, &size);
  require(result != NULL, "the script returned no string");
  mix_bytes(result, size);
  lua_close(lua);
  free(script.bytes);
  return print_checksum();
}
