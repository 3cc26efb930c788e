// Parses each file into a document, walks it and writes it out: compactly, or on every other round
// with indentation.
#include "driver.h"
#include <nlohmann/json.hpp>

static void walk(const nlohmann::json &value) {
  if (value.is_structured()) {
    mix(value.contains("id"));
    for (const auto &element : value)
      walk(element);
  } else if (value.is_string()) {
    mix(value.get_ref<const std::string &>().size());
  } else if (value.is_number_integer()) {
    mix(value.get<int64_t>());
  }
}

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    file text = read_file(argv[i]);
    for (int round = 0; round < rounds; round++) {
      auto document = nlohmann::json::parse(text.bytes, text.bytes + text.size);
      walk(document);
      std::string written = document.dump(round % 2 ? 2 : -1);
      mix_bytes(written.data(), written.size());
    }
    free(text.bytes);
  }
  return print_checksum();
}
