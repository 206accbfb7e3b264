#include <filesystem>
#include <numeric>
#include <proxnewton/mapped_files.hpp>

#include "core/runtime/parallel.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/tables/terms.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton {
namespace files {
namespace {

// Those of the rising `rows` that lie in `run`, counted from its start.
arma::uvec rows_within(const arma::uvec& rows, Range run) {
  std::vector<Index> within;
  for (const Index row : rows) {
    if (row >= run.begin && row < run.end) within.push_back(row - run.begin);
  }
  return {within};
}

arma::mat run_of_rows(const arma::mat& all, Range run) {
  arma::mat some(run.size(), all.n_cols, arma::fill::none);
  for (Index k = 0; k < all.n_cols; ++k)
    std::copy_n(all.colptr(k) + run.begin, run.size(), some.colptr(k));
  return some;
}

class ShareReader {
 public:
  // `model` is null unless the samples are new ones for it.
  ShareReader(const SampleFiles& files, const Ranks& ranks, const ReadOptions& options,
              const TableDesign& design, const DataSchema* model)
      : files_(files), ranks_(ranks), options_(options), design_(design), model_(model) {}

  // With `any_storage`, the samples of a single file may be a view of it in any storage.
  TableShare read(bool any_storage) {
    check_lists();
    const bool views = any_storage && !several() && options_.missing != "mean";
    std::vector<Piece> pieces =
        read_pieces({.any_storage = views, .loss_checks = views && model_ == nullptr});
    TableShare share{{{}, design_}};
    std::vector<std::string> notes = united_notes(pieces);
    if (model_ == nullptr) {
      join_and_learn_schema(ranks_, std::move(pieces), name(), !several(), options_, share);
    } else {
      join_for_model(ranks_, std::move(pieces), *model_, share);
    }
    share.notes.insert(share.notes.begin(), notes.begin(), notes.end());
    locate(share);
    const double dropped = ranks_.total(static_cast<double>(share.dropped_rows.n_elem));
    if (dropped > 0) {
      share.notes.push_back(name() + ": dropped " + counted(static_cast<Index>(dropped), "row") +
                            " of " + std::to_string(total_rows_) + " for missing values");
    }
    if (files_.labels.size() == 1) take_labels(share);
    take_weights_and_offset(share);
    if (model_ == nullptr) {
      apply_design(name(), options_.limits, share);
      note_references(name(), share);
    }
    share.total_rows = static_cast<Index>(ranks_.total(static_cast<double>(share.samples.rows())));
    if (share.total_rows == 0) throw InputError(name() + ": there are no rows of data");
    return share;
  }

 private:
  // One of several files of data.
  struct OwnFile {
    Index number;
    Index rows;
  };

  bool several() const { return files_.data.size() > 1; }
  std::string name() const { return files_.data[0] + (several() ? " and the other files" : ""); }

  void check_lists() const {
    if (files_.data.empty()) throw InputError("there is no file of data");
    if (!files_.labels.empty() && !options_.targets.empty())
      throw InputError("give --target or --labels, not both");
    if ((!design_.weights.empty() && !files_.weights.empty()) ||
        (!design_.offset.empty() && !files_.offsets.empty()))
      throw InputError("give weights and offsets by a column or by a file, not both");
    for (const auto* list : {&files_.labels, &files_.weights, &files_.offsets}) {
      if (list->size() <= 1 || list->size() == files_.data.size()) continue;
      throw InputError(list->front() + " is one of " + counted(list->size(), "file") +
                       ", but the data are in " + std::to_string(files_.data.size()) +
                       ": give one file, or one for each");
    }
  }

  // The bytes of all files are split evenly over the ranks, and a file goes to the rank that has
  // its midpoint. Empty files are skipped.
  std::vector<Index> own_files() const {
    std::vector<double> sizes;
    for (const std::string& path : files_.data) {
      std::error_code unknown;
      const std::uintmax_t size = std::filesystem::file_size(path, unknown);
      sizes.push_back(unknown ? 1 : static_cast<double>(size));
    }
    if (!ranks_.alike(sizes)) throw InputError(name() + ": not all ranks see the same files");
    const double total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
    std::vector<Index> own;
    double before = 0;
    for (Index f = 0; f < sizes.size(); before += sizes[f++]) {
      if (sizes[f] == 0) continue;
      // With a rank for each file, sizes need no balancing.
      const double place = std::cmp_less_equal(sizes.size(), ranks_.size())
                               ? static_cast<double>(f)
                               : (before + sizes[f] / 2) / total * ranks_.size();
      if (static_cast<int>(place) == ranks_.rank()) own.push_back(f);
    }
    return own;
  }

  std::vector<Piece> read_pieces(const ReadMode& mode) {
    const std::vector<Index> own = own_files();
    ReadOptions options = options_;
    options.part = several() ? 0 : ranks_.rank();
    options.parts = several() ? 1 : ranks_.size();
    std::vector<Piece> pieces;
    for (const Index f : several() ? own : std::vector<Index>{0}) {
      pieces.push_back(read_piece(files_.data[f], options, design_, model_, mode));
      TableData& data = pieces.back().data;
      if (files_.labels.size() > 1 && data.samples.rows() > 0) {
        if (model_ == nullptr) data.schema.classes.clear();
        read_table_labels(files_.labels[f], data, options_);
      }
      own_files_.push_back({f, rows_in_file(data)});
    }
    return pieces;
  }

  std::vector<std::string> united_notes(const std::vector<Piece>& pieces) const {
    std::vector<std::string> own;
    for (const Piece& piece : pieces)
      own.insert(own.end(), piece.data.notes.begin(), piece.data.notes.end());
    std::vector<std::string> notes;
    for (const std::string& note : joined_words(ranks_, own)) {
      if (std::find(notes.begin(), notes.end(), note) == notes.end()) notes.push_back(note);
    }
    return notes;
  }

  void locate(TableShare& share) {
    const Ranks::Place place = ranks_.place(rows_in_file(share));
    own_rows_ = {place.before, place.before + rows_in_file(share)};
    total_rows_ = place.total;
    share.rows_above = own_rows_.begin;
    share.rows_below = total_rows_ - own_rows_.end;
  }

  // Every rank reads all labels, for a dataset without features, so that all find the same classes.
  void take_labels(TableShare& share) const {
    std::vector<Index> dropped(share.dropped_rows.begin(), share.dropped_rows.end());
    for (Index& row : dropped) row += own_rows_.begin;
    dropped = ranks_.joined(dropped);
    TableData all{{.samples = arma::mat(total_rows_ - dropped.size(), 0),
                   .dropped_rows = arma::uvec(dropped)},
                  {.missing_words = design_.missing_words}};
    if (model_ != nullptr) all.schema.classes = model_->classes;
    read_table_labels(files_.labels[0], all, options_);
    const arma::uvec now_dropped = rows_within(all.dropped_rows, own_rows_);
    if (now_dropped.n_elem > share.dropped_rows.n_elem) {
      const auto among = [](const arma::uvec& rows, Index row) {
        return std::binary_search(rows.begin(), rows.end(), row);
      };
      std::vector<Index> kept;
      for (Index row = 0, place = 0; row < own_rows_.size(); ++row) {
        if (!among(now_dropped, row)) kept.push_back(place);
        if (!among(share.dropped_rows, row)) ++place;
      }
      share.samples = share.samples.select_rows(arma::uvec(kept));
      const arma::uvec before = std::exchange(share.dropped_rows, now_dropped);
      shed_sides(before, share);
    }
    const Index first =
        own_rows_.begin - rows_within(all.dropped_rows, {0, own_rows_.begin}).n_elem;
    share.targets = run_of_rows(all.targets, {first, first + share.samples.rows()});
    share.schema.classes = std::move(all.schema.classes);
    share.notes.insert(share.notes.end(), all.notes.begin(), all.notes.end());
  }

  void take_weights_and_offset(TableShare& share) const {
    if (!files_.offsets.empty()) {
      share.offset = per_sample(files_.offsets, share.dropped_rows);
      share.design.offset.clear();
    }
    if (files_.weights.empty()) return;
    share.design.weights.clear();
    const arma::mat weights = per_sample(files_.weights, share.dropped_rows);
    if (weights.n_cols > 1) throw InputError(files_.weights[0] + ": weights take one column");
    share.weights = arma::vec(weights.memptr(), weights.n_elem);
  }

  arma::mat read_rows(const std::string& path, Index rows) const {
    return read_per_sample(path, rows, {.limits = options_.limits, .threads = options_.threads});
  }

  arma::mat per_sample(const std::vector<std::string>& paths, const arma::uvec& dropped) const {
    arma::mat values;
    if (paths.size() == 1) values = run_of_rows(read_rows(paths[0], total_rows_), own_rows_);
    for (const OwnFile& file : own_files_) {
      if (paths.size() <= 1 || file.rows == 0) continue;
      const arma::mat more = read_rows(paths[file.number], file.rows);
      if (!values.empty() && more.n_cols != values.n_cols) {
        throw InputError(paths[file.number] + " has " + counted(more.n_cols, "column") +
                         ", unlike the files before it");
      }
      values.insert_rows(values.n_rows, more);
    }
    if (!values.empty() && !dropped.empty()) values.shed_rows(dropped);
    return values;
  }

  const SampleFiles& files_;
  Ranks ranks_;
  const ReadOptions& options_;
  const TableDesign& design_;
  const DataSchema* model_;
  std::vector<OwnFile> own_files_;
  // Both count the rows in the files, including those that were dropped.
  Range own_rows_;
  Index total_rows_ = 0;
};

TableShare share_of(const SampleFiles& files, Communicator& communicator, const DataSchema* model,
                    const TableDesign& design, const ReadOptions& options, bool any_storage) {
  const Ranks ranks(&communicator);
  return ranks.guard(
      [&] { return ShareReader(files, ranks, options, design, model).read(any_storage); });
}

}  // namespace
}  // namespace files

Share read_share(const SampleFiles& files, Communicator& communicator, const ReadOptions& options) {
  TableShare share = read_table_share(files, communicator, {}, options);
  arma::vec weights = std::move(share.weights);
  arma::mat offset = std::move(share.offset);
  const Index total_rows = share.total_rows;
  return {std::move(share), std::move(weights), std::move(offset), total_rows};
}

TableShare read_table_share(const SampleFiles& files, Communicator& communicator,
                            const TableDesign& design, const ReadOptions& options) {
  return files::share_of(files, communicator, nullptr, design, options, false);
}

TableShare open_table_share(const SampleFiles& files, Communicator& communicator,
                            const TableDesign& design, const ReadOptions& options) {
  return files::share_of(files, communicator, nullptr, design, options, true);
}

TableShare open_new_table_share(const SampleFiles& files, Communicator& communicator,
                                const DataSchema& schema, const TableDesign& design,
                                const ReadOptions& options) {
  return files::share_of(files, communicator, &schema, design, options, true);
}

}  // namespace proxnewton
