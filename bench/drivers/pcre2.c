/* Finds every match of each line of the first file in each of the other files. */
#include "driver.h"
#include <pcre2.h>

static pcre2_code *compile(const char *pattern) {
  int error;
  PCRE2_SIZE offset;
  pcre2_code *code = pcre2_compile((PCRE2_SPTR)pattern, PCRE2_ZERO_TERMINATED, PCRE2_MULTILINE,
                                   &error, &offset, NULL);
  require(code != NULL, pattern);
  return code;
}

static void find_all(const pcre2_code *code, struct file subject) {
  pcre2_match_data *match = pcre2_match_data_create_from_pattern(code, NULL);
  PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(match);
  /* Only the first search validates the subject's UTF-8: every one would take quadratic time. */
  uint32_t options = 0;
  for (size_t at = 0; at < subject.size; options = PCRE2_NO_UTF_CHECK) {
    int groups =
        pcre2_match(code, (PCRE2_SPTR)subject.bytes, subject.size, at, options, match, NULL);
    if (groups == PCRE2_ERROR_NOMATCH)
      break;
    require(groups > 0 && bounds[1] > at, "a match failed or was empty");
    mix_bytes(bounds, 2 * groups * sizeof *bounds);
    at = bounds[1];
  }
  pcre2_match_data_free(match);
}

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  for (int i = 3; i < argc; i++) {
    struct file patterns = read_file(argv[2]), subject = read_file(argv[i]);
    for (char *line = strtok(patterns.bytes, "\n"); line; line = strtok(NULL, "\n")) {
      pcre2_code *code = compile(line);
      for (int round = 0; round < rounds; round++)
        find_all(code, subject);
      pcre2_code_free(code);
    }
    free(patterns.bytes);
    free(subject.bytes);
  }
  return print_checksum();
}
