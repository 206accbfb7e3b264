// A file being read: its bytes, the limits on it, and what to tell the user about it.
#pragma once

#include <proxnewton/table_design.hpp>

#include "problems/io/stream.hpp"
#include "problems/io/text/missing.hpp"

namespace proxnewton::files {

// Counted from 1. The column is a table's cell, or a byte of any other text's line.
struct Place {
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

// Folds or strata. Where there are words, each value is a place among them.
struct SideLabels {
  arma::vec values;
  std::vector<std::string> words;
};

class Source {
 public:
  // Opens `path` and unpacks it if it is compressed. `options` must outlive this object.
  Source(const std::string& path, const ReadOptions& options);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  const std::string& name() const { return name_; }
  const ReadOptions& options() const { return options_; }
  Stream& bytes() { return bytes_; }
  const MissingWords& missing() const { return missing_; }
  const TableDesign& design() const { return design_; }
  void set_design(const TableDesign& design) {
    design_ = design;
    missing_ = MissingWords(design.missing_words);
  }

  // The size of a regular file whose bytes are read as they lie on the disk.
  std::optional<std::uint64_t> plain_size() const { return plain_size_; }
  // Reads from such a file, on any thread.
  void read_at(std::uint64_t offset, char* to, std::size_t size) const;
  // Makes `bytes` a range of such a file. Places are then counted from its start.
  void restrict(std::uint64_t begin, std::uint64_t end);
  // Puts a layer, such as a decoder, on `bytes`. Offsets then no longer match those on the disk.
  void transform(const std::function<Stream(Stream)>& layer);
  // Throws unless parts of the file can be read.
  void require_plain() const;

  // A piece is one rank's part of the data. It may have no rows, and its missing values stay NaN
  // until the means over all ranks are known.
  void mark_as_piece() { piece_ = true; }
  bool is_piece() const { return piece_; }
  // What a piece's folds 0, 1, ... stand for, since other pieces may have other folds.
  SideLabels& fold_labels() { return fold_labels_; }

  // Makes places read "row R, column C", for a matrix that has no lines.
  void count_in_rows(std::uint64_t rows_before) { rows_before_ = rows_before; }
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail(Place place, const std::string& cause) const;
  void note(const std::string& sentence);
  void note(Place place, const std::string& sentence);
  const std::vector<std::string>& notes() const { return notes_; }

  std::uint64_t memory_limit() const { return memory_limit_; }
  void require_memory(double bytes) const;
  void require_columns(Place place, std::uint64_t columns) const;

 private:
  struct Descriptor {
    int number = -1;
    ~Descriptor();
  };

  std::uint64_t lines_before_range() const;
  std::string located(Place place, const std::string& sentence) const;

  std::string name_;
  const ReadOptions& options_;
  std::uint64_t memory_limit_;
  TableDesign design_;
  MissingWords missing_;
  Descriptor file_;
  Stream bytes_;
  std::optional<std::uint64_t> plain_size_;
  std::uint64_t range_begin_ = 0;
  std::optional<std::uint64_t> rows_before_;
  std::vector<std::string> notes_;
  bool piece_ = false;
  SideLabels fold_labels_;
};

// The unsigned number in up to eight bytes.
std::uint64_t little_endian(std::string_view bytes);

}  // namespace proxnewton::files
