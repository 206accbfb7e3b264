// A file being read: its bytes, the limits on it, and what to tell the user about it.
#pragma once

#include <mutex>
#include <proxnewton/mapped_files.hpp>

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

inline constexpr const char* kConvertRemedy =
    "; `proxnewton convert` writes them in a form that stays on the disk";

// What the caller asks for, beyond the options.
struct ReadMode {
  // The samples may view the file, and need not be plain.
  bool any_storage = false;
  // A loss will check the values, so those that stream are not read for that alone.
  bool loss_checks = false;
  FileProgress progress;
};

class Source {
 public:
  // Opens `path` and unpacks it if it is compressed.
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

  const ReadMode& mode() const { return mode_; }
  void set_mode(ReadMode mode) { mode_ = std::move(mode); }
  // Makes the options ask for means, unless they ask to drop.
  void assume_means() {
    if (options_.missing == "error") options_.missing = "mean";
  }
  // As in ConvertedDescription, once the samples have been read.
  const std::vector<std::string>& header() const { return header_; }
  void set_header(std::vector<std::string> names) { header_ = std::move(names); }

  // The size of a regular file whose bytes are read as they lie on the disk.
  std::optional<std::uint64_t> plain_size() const { return plain_size_; }
  // Reads from such a file, on any thread.
  void read_at(std::uint64_t offset, char* to, std::size_t size) const;
  // All of such a file, or null if it cannot be mapped.
  std::shared_ptr<const void> map() const;
  // Reports progress. Whoever reads a mapping calls this, on any thread.
  void count_read(std::uint64_t size) const;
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
  void require_memory(double bytes, const std::string& remedy = "") const;
  void require_columns(Place place, std::uint64_t columns) const;
  // Whether mapped samples of this size would be read from the disk in each pass.
  bool streams(double size) const;
  // `samples`, marked for the engine if any mapping that this object gave is still in use.
  DataMatrix marked(const DataMatrix& samples) const;

  // Memory for the bulk of the samples. Once spills are allowed, a large block is a temporary file
  // in `folder`, and the limit on memory does not apply to it.
  void allow_spills(const std::string& folder) { spill_folder_ = folder; }
  bool may_spill() const { return !spill_folder_.empty(); }
  void require_bulk(double size) const;
  // The most bytes to take before it is known that they are needed.
  double largest_guess() const;
  std::shared_ptr<void> allocate(std::size_t size) const;

 private:
  struct Descriptor {
    int number = -1;
    ~Descriptor();
  };

  std::uint64_t lines_before_range() const;
  std::string located(Place place, const std::string& sentence) const;

  std::string name_;
  ReadOptions options_;
  ReadMode mode_;
  std::uint64_t memory_limit_;
  // That limit, less what libraries take of it.
  double working_memory_;
  std::string spill_folder_;
  // Those of the file and of spills, which are made on one thread at a time.
  mutable std::vector<std::weak_ptr<const void>> mappings_;
  std::uint64_t file_size_ = 0;
  mutable std::mutex counting_;
  mutable std::uint64_t bytes_read_ = 0;
  std::vector<std::string> header_;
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
