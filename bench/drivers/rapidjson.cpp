// Parses each file into a document, walks it and writes it out: compactly, or on every other round
// with indentation.
#include "driver.h"
#include <rapidjson/document.h>
#include <rapidjson/prettywriter.h>
#include <rapidjson/stringbuffer.h>
#include <rapidjson/writer.h>

static void walk(const rapidjson::Value &value) {
  if (value.IsObject()) {
    mix(value.HasMember("id"));
    for (const auto &member : value.GetObject())
      walk(member.value);
  } else if (value.IsArray()) {
    for (const auto &element : value.GetArray())
      walk(element);
  } else if (value.IsString()) {
    mix(value.GetStringLength());
  } else if (value.IsInt64()) {
    mix(value.GetInt64());
  } else {
    mix(value.GetType());
  }
}

template <typename Writer> static void write_out(const rapidjson::Document &document) {
  rapidjson::StringBuffer text;
  Writer writer(text);
  require(document.Accept(writer), "cannot write the document");
  mix_bytes(text.GetString(), text.GetSize());
}

int main(int argc, char **argv) {
  int rounds = read_rounds(argc, argv);
  for (int i = 2; i < argc; i++) {
    file text = read_file(argv[i]);
    for (int round = 0; round < rounds; round++) {
      rapidjson::Document document;
      require(!document.Parse(text.bytes).HasParseError(), "the input is not JSON");
      walk(document);
      if (round % 2)
        write_out<rapidjson::PrettyWriter<rapidjson::StringBuffer>>(document);
      else
        write_out<rapidjson::Writer<rapidjson::StringBuffer>>(document);
    }
    free(text.bytes);
  }
  return print_checksum();
}
