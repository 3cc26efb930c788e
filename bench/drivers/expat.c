/* Parses each document in chunks, as from a socket. Every other round resolves namespaces. */
#include "driver.h"
#include <expat.h>

enum { CHUNK = 1 << 14 };

static void on_start(void *user, const char *name, const char **attributes) {
  mix_bytes(name, strlen(name));
  for (; *attributes; attributes += 2)
    mix(attributes[0][0] + (strlen(attributes[1]) << 8));
}

static void on_end(void *user, const char *name) { mix(name[0]); }

static void on_text(void *user, const char *text, int length) { mix(text[0] + (length << 8)); }

static void on_comment(void *user, const char *text) { mix(strlen(text)); }

static void parse(struct file document, int resolve_namespaces) {
  XML_Parser parser = resolve_namespaces ? XML_ParserCreateNS(NULL, '|') : XML_ParserCreate(NULL);
  XML_SetHashSalt(parser, 1);
  XML_SetElementHandler(parser, on_start, on_end);
  XML_SetCharacterDataHandler(parser, on_text);
  XML_SetCommentHandler(parser, on_comment);
  for (size_t at = 0; at < document.size; at += CHUNK) {
    size_t size = smaller(CHUNK, document.size - at);
    if (XML_Parse(parser, document.bytes + at, size, at + size == document.size) != XML_STATUS_OK)
      require(0, XML_ErrorString(XML_GetErrorCode(parser)));
  }
  XML_ParserFree(parser);
}

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    struct file document = read_file(argv[i]);
    for (int round = 0; round < rounds; round++)
      parse(document, round % 2);
    free(document.bytes);
  }
  return print_checksum();
}
