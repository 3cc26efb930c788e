/* Serves requests that each allocate a list of short-lived objects, grow a buffer, and replace an
   entry of a long-lived cache. */
#include "inputs.h"
#include <mimalloc.h>

struct object {
  struct object *next;
  size_t size;
};

/* Mostly small, with a long tail. */
static size_t draw_size(void) {
  uint32_t limit = random_below(16) ? 112 : random_below(16) ? 1000 : 20000;
  return sizeof(struct object) + random_below(limit);
}

static void serve(int objects) {
  struct object *list = NULL;
  char *buffer = NULL;
  for (int i = 0; i < objects; i++) {
    size_t size = draw_size();
    struct object *object = i % 4 ? mi_malloc(size) : mi_zalloc(size);
    *object = (struct object){list, size};
    list = object;
    if (i % 8 == 0)
      buffer = mi_realloc(buffer, 64 + i * 24);
  }
  while (list) {
    struct object *next = list->next;
    mix(list->size);
    mi_free(list);
    list = next;
  }
  mi_free(buffer);
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 3, "usage: driver SEED REQUESTS OBJECTS CACHE_ENTRIES");
  int objects = atoi(argv[3]), entries = atoi(argv[4]);
  struct object **cache = mi_calloc(entries, sizeof *cache);
  for (int requests = atoi(argv[2]); requests > 0; requests--) {
    serve(1 + random_below(objects));
    struct object **entry = &cache[random_below(entries)];
    if (*entry)
      mix((*entry)->size);
    mi_free(*entry);
    size_t size = draw_size();
    *entry = requests % 8 ? mi_malloc(size) : mi_malloc_aligned(size, 64);
    (*entry)->size = size;
  }
  return print_checksum();
}
