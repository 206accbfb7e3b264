#include "problems/io/formats.hpp"

#include <array>

#include "problems/io/converted/converted.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

std::optional<Format> format_by_name(const std::string& name) {
  if (name.empty() || name == "auto") return std::nullopt;
  if (name == "libsvm") return Format::kLibsvm;
  if (name == "csv") return Format::kTable;
  if (name == "npy") return Format::kNpy;
  if (name == "mtx") return Format::kMatrixMarket;
  throw InputError("--format must be libsvm, csv, npy or mtx, not " + shown(name));
}

void refuse_foreign_formats(Source& source) {
  using namespace std::string_view_literals;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kForeign{{
      {"PK\3\4", "a zip archive, such as a workbook or .npz"},
      {"\xd0\xcf\x11\xe0", "an Excel workbook"},
      {"PAR1\x15", "a Parquet file"},
      {"\x89HDF", "an HDF5 file"},
      {"ARROW1\0"sv, "an Arrow file"},
      {"MATLAB 5.0 MAT", "a MATLAB file"},
      {"RDX3\n", "an R data file"},
      {"X\n\0\0"sv, "an R data file"},
  }};
  for (const auto& [start, kind] : kForeign) {
    if (source.bytes().peek(start.size()) == start) {
      source.fail("this is " + std::string(kind) + "; save the data in it as CSV or .npy");
    }
  }
  if (source.bytes().peek(262).ends_with("\0ustar"sv)) {
    source.fail("this is a tar archive; extract the file with the data first");
  }
}

bool is_libsvm_entry(std::string_view token) {
  const std::size_t colon = token.find(':');
  if (colon == std::string_view::npos) return false;
  if (token.find_first_of(":,;\"", colon + 1) != std::string_view::npos) return false;
  return token.starts_with("qid:") || parse_number(token.substr(0, colon));
}

// Most tokens, and not all, must be INDEX:VALUE, so that the LIBSVM reader reports a faulty line.
bool looks_like_libsvm(std::string_view head, bool features_given) {
  constexpr std::size_t kEnoughTokens = 1000;
  std::size_t entries = 0;
  std::size_t others = 0;
  while (!head.empty() && entries + others < kEnoughTokens) {
    const std::string_view line = take_line(head).substr(0, 4096);
    const auto tokens = split_at_blanks(line.substr(0, line.find('#')));
    for (std::size_t k = 0; k < tokens.size(); ++k) {
      if (is_libsvm_entry(tokens[k])) {
        ++entries;
      } else if (k > 0 || (!parse_number(tokens[k]) &&
                           tokens[k].find_first_of(",;") != std::string_view::npos)) {
        ++others;
      }
    }
  }
  return entries > others || (entries == others && (entries > 0 || features_given));
}

bool has_libsvm_extension(const std::string& name) {
  return name.ends_with(".svm") || name.ends_with(".libsvm") || name.ends_with(".svmlight");
}

}  // namespace

Format open_format(Source& source) {
  const std::optional<Format> given = format_by_name(source.options().format);
  // The flags that read its source may stay on the command line.
  if (source.bytes().peek(kConvertedMagic.size()) == kConvertedMagic) return Format::kConverted;
  if (!given && source.name().ends_with(".pnd")) refuse_damaged(source, "it does not start as one");
  if (given ? given == Format::kNpy : source.bytes().peek(6) == "\x93NUMPY") return Format::kNpy;
  refuse_foreign_formats(source);
  open_text(source);
  const std::string head = text_head(source);
  if (trimmed(head).empty() && source.bytes().peek(head.size() + 1).size() <= head.size()) {
    source.fail("the file is empty");
  }
  if (given) return *given;
  const std::string start = folded(trimmed(head).substr(0, 16));
  if (start.starts_with("%%matrixmarket") || start.starts_with("%matrixmarket")) {
    return Format::kMatrixMarket;
  }
  // With these extensions, a missing magic string or banner means damage, and not a table.
  if (source.name().ends_with(".npy")) return Format::kNpy;
  if (source.name().ends_with(".mtx")) return Format::kMatrixMarket;
  const bool libsvm = has_libsvm_extension(source.name()) ||
                      looks_like_libsvm(head, source.options().features.has_value());
  return libsvm ? Format::kLibsvm : Format::kTable;
}

DataMatrix read_dense(Source& source, Format format, Accepted accepted) {
  if (format == Format::kLibsvm)
    source.fail("a LIBSVM file can only be --data; save this as CSV or .npy");
  if (format == Format::kConverted)
    source.fail("a converted file can only be --data; save this as CSV or .npy");
  if (format == Format::kNpy) {
    const auto array = read_npy(source, accepted);
    if (const auto* matrix = std::get_if<DataMatrix>(&array)) return *matrix;
    source.fail("the array holds strings, but numbers are needed");
  }
  auto content = read_matrix_market(source, accepted);
  if (const auto* matrix = std::get_if<DataMatrix>(&content)) return *matrix;
  auto& file = std::get<SparseFile>(content);
  const DataMatrix sparse = to_matrix(std::move(file.entries), file.columns);
  source.require_memory(2 * sizeof(double) * static_cast<double>(sparse.rows()) *
                        static_cast<double>(sparse.columns()));
  return sparse.to_dense();
}

}  // namespace proxnewton::files
