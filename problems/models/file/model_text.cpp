// From a model's bytes to its JSON, within limits on size and depth.
#include <proxnewton/model.hpp>

#include "problems/io/source.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/models/file/saved_value.hpp"

namespace proxnewton {
namespace {

// A parsed value takes up to this many times the bytes of its text.
constexpr std::uint64_t kTextGrowth = 40;

void check_model_size(std::size_t bytes, const ReadLimits& limits) {
  const std::uint64_t most = memory_limit(limits) / kTextGrowth;
  if (bytes <= most) return;
  throw InputError("the model is longer than the limit of " + std::to_string(most) +
                   " bytes, a 40th of the memory (--max-memory)");
}

// Limits the depth before parsing. The parser's callback could too, but takes quadratic time.
void check_nesting(std::string_view json) {
  constexpr int kDeepest = 32;
  std::int64_t depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"') in_string = !in_string;
    if (in_string) {
      if (c == '\\') ++i;
    } else if (c == ']' || c == '}') {
      --depth;
    } else if ((c == '[' || c == '{') && ++depth > kDeepest) {
      throw InputError("the model's nesting is deeper than the limit of " +
                       std::to_string(kDeepest) + " levels");
    }
  }
}

}  // namespace

ModelJson parsed_model_json(std::string_view json, const ReadLimits& limits) {
  check_model_size(json.size(), limits);
  check_nesting(json);
  ModelJson root;
  try {
    root = ModelJson::parse(json);
  } catch (const ModelJson::exception& error) {
    const std::string cause = error.what();
    throw InputError("this is no model, nor any JSON: " + cause.substr(cause.find(' ') + 1, 200));
  }
  if (!root.is_object() || !root.contains("format_version")) {
    throw InputError("this is no model: it has no 'format_version'");
  }
  const SavedValue saved(root, "");
  const Index version = saved["format_version"].count();
  if (version > kModelFormatVersion) {
    throw InputError("the model has format_version " + std::to_string(version) +
                     ", but this release reads none after " + std::to_string(kModelFormatVersion) +
                     ": use a newer proxnewton");
  }
  saved["format_version"].require(version > 0, "at least 1");
  saved["format"].require(saved["format"].word() == kModelFormat, std::string(kModelFormat));
  return root;
}

void with_model_text(const std::string& path, const ReadLimits& limits,
                     const std::function<void(std::string_view)>& parse) {
  const ReadOptions options{.limits = limits};
  files::Source source(path, options);
  files::decode(source);
  const std::uint64_t most = memory_limit(limits) / kTextGrowth;
  std::string json;
  std::string piece(1 << 16, '\0');
  for (std::size_t count = 1; count > 0 && json.size() <= most;) {
    count = source.bytes().read(piece.data(), piece.size());
    json.append(piece, 0, count);
  }
  try {
    parse(files::to_utf8(json));
  } catch (const InputError& error) {
    source.fail(error.what());
  }
}

}  // namespace proxnewton
