// Converts pieces to the features and classes of all the data. A single piece that has them already
// is not copied.
#include <numeric>

#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

Index place_among(const std::vector<std::string>& sorted, const std::string& word) {
  return std::lower_bound(sorted.begin(), sorted.end(), word) - sorted.begin();
}

// Reads a piece's rows in the features of all the data, which may have more levels.
class WidenedRows {
 public:
  WidenedRows(const Dataset& piece, const DataSchema& all) : x_(piece.samples) {
    if (piece.samples.rows() == 0) return;
    Index first = 0;
    for (Index k = 0; k < all.columns.size(); ++k) {
      const ColumnSchema& column = all.columns[k];
      const Range run{first, first + width_of(column)};
      if (piece.schema.columns.empty() || piece.schema.columns[k].levels.empty()) {
        places_.push_back({first, run});
      } else {
        Range gap = run;
        for (const std::string& level : piece.schema.columns[k].levels) {
          places_.push_back({first + place_among(column.levels, level), std::exchange(gap, {})});
        }
      }
      first = run.end;
    }
  }

  template <class Visit>
  void for_each(Index row, Visit visit) const {
    if (places_.empty()) return for_each_in_row(x_, row, visit);
    for_each_in_row(x_, row, [&](Index j, double value) {
      if (!std::isnan(value)) return visit(places_[j].feature, value);
      for (Index k = places_[j].gap.begin; k < places_[j].gap.end; ++k) visit(k, value);
    });
  }

 private:
  struct Target {
    Index feature;
    // The features to set to NaN where this one is NaN: all of a column's for its first indicator,
    // and none for the others.
    Range gap;
  };
  const DataMatrix& x_;
  std::vector<Target> places_;
};

// Calls visit(row, feature, value) for the entries of all pieces, with rows numbered across pieces.
template <class Visit>
void for_each_joined(std::vector<Piece>& pieces, const DataSchema& all, bool frees, Visit visit) {
  Index row = 0;
  for (Piece& piece : pieces) {
    const WidenedRows rows(piece.data, all);
    for (Index i = 0; i < piece.data.samples.rows(); ++i, ++row) {
      rows.for_each(i, [&](Index j, double value) { visit(row, j, value); });
    }
    if (frees) piece.data.samples = {};
  }
}

DataMatrix joined_sparse(std::vector<Piece>& pieces, const DataSchema& all, Index rows) {
  struct Arrays {
    std::vector<std::uint64_t> starts;
    Buffer<std::uint32_t> indices;
    Buffer<double> values;
  };
  const auto out = std::make_shared<Arrays>();
  out->starts.resize(rows + 1);
  for_each_joined(pieces, all, false, [&](Index i, Index /*j*/, double value) {
    out->starts[i + 1] += value != 0 ? 1 : 0;
  });
  std::partial_sum(out->starts.begin(), out->starts.end(), out->starts.begin());
  out->indices.reset(out->starts.back());
  out->values.reset(out->starts.back());
  Index next = 0;
  for_each_joined(pieces, all, true, [&](Index /*i*/, Index j, double value) {
    if (value == 0) return;
    out->indices[next] = static_cast<std::uint32_t>(j);
    out->values[next++] = value;
  });
  return DataMatrix(SparseRows{all.features, out->starts, out->indices.view(), out->values.view()},
                    out);
}

// Writing in order, and freeing each piece once it is copied, keeps the peak of memory low.
DataMatrix joined_dense(std::vector<Piece>& pieces, const Outline& outline, Index rows) {
  const Index width = outline.schema.features;
  const auto out = std::make_shared<Buffer<double>>(rows * width);
  double* next = out->data();
  for_each_joined(pieces, outline.schema, true, [&](Index i, Index j, double value) {
    while (next < out->data() + i * width + j) *next++ = 0;
    *next++ = value;
  });
  std::fill(next, out->data() + out->size(), 0.0);
  return {out->data(), rows, width, outline.storage, out};
}

// A LIBSVM piece may lack the index 0, or the last ones. It may view a file, so it is not written.
void renumber_features(const DataSchema& all, Dataset& piece) {
  const bool same_base = piece.schema.index_base == all.index_base;
  if (same_base && piece.samples.columns() == all.features) return;
  const auto owner = std::make_shared<std::pair<DataMatrix, std::vector<std::uint32_t>>>();
  owner->first = piece.samples;
  SparseRows rows = piece.samples.sparse();
  if (!same_base) {
    owner->second.assign(rows.indices.begin(), rows.indices.end());
    for (std::uint32_t& index : owner->second) ++index;
    rows.indices = owner->second;
  }
  rows.columns = all.features;
  piece.samples = DataMatrix(rows, owner);
}

}  // namespace

Dataset join_pieces(std::vector<Piece> pieces, const Outline& outline) {
  const DataSchema& all = outline.schema;
  Dataset data{.feature_names = feature_names_of(all.columns), .schema = all};
  Index rows = 0;
  for (const Piece& piece : pieces) rows += piece.data.samples.rows();
  data.targets.set_size(rows, outline.target_columns);
  std::vector<Index> dropped;
  Index row = 0;
  for (Piece& piece : pieces) {
    Dataset& own = piece.data;
    const Index above = row + dropped.size();
    for (const Index i : own.dropped_rows) dropped.push_back(above + i);
    if (own.samples.rows() == 0) continue;
    if (all.index_base) renumber_features(all, own);
    std::vector<double> classes;
    for (const std::string& word : own.schema.classes)
      classes.push_back(static_cast<double>(place_among(all.classes, word)));
    for (Index i = 0; i < own.samples.rows(); ++i, ++row) {
      for (Index k = 0; k < outline.target_columns; ++k) {
        const double target = own.targets.at(i, k);
        data.targets.at(row, k) = classes.empty() ? target : classes[static_cast<Index>(target)];
      }
    }
  }
  data.dropped_rows = arma::uvec(dropped);
  if (pieces.size() == 1 && pieces[0].data.samples.columns() == all.features &&
      pieces[0].data.samples.storage() == outline.storage) {
    data.samples = pieces[0].data.samples;
  } else if (outline.storage == DataMatrix::Storage::kSparse) {
    data.samples = joined_sparse(pieces, all, rows);
  } else {
    data.samples = joined_dense(pieces, outline, rows);
  }
  return data;
}

void fill_with_means(const Ranks& ranks, const std::string& name, Dataset& data) {
  const double rows = ranks.total(static_cast<double>(data.samples.rows()));
  std::vector<double> means(data.samples.columns());
  std::vector<double> gaps(data.samples.columns());
  for (Index i = 0; i < data.samples.rows(); ++i) {
    for_each_in_row(data.samples, i, [&](Index j, double value) {
      (std::isnan(value) ? gaps : means)[j] += std::isnan(value) ? 1 : value / rows;
    });
  }
  ranks.sum(means);
  ranks.sum(gaps);
  std::vector<ColumnSchema>& columns = data.schema.columns;
  const bool is_table = !columns.empty();
  if (!is_table && std::accumulate(gaps.begin(), gaps.end(), 0.0) == 0) return;
  if (!is_table) columns = plain_columns(data.samples.columns());
  Index filled = 0;
  Index feature = 0;
  for (ColumnSchema& column : columns) {
    if (is_table && gaps[feature] == rows) {
      throw InputError(name + ": every value in column " + shown(column.name) +
                       " is missing; leave it out with --ignore");
    }
    filled += static_cast<Index>(gaps[feature]);
    column.means.resize(width_of(column));
    for (double& mean : column.means) {
      mean = means[feature] *= rows / std::max(rows - gaps[feature], 1.0);
      ++feature;
    }
  }
  for (Index i = 0; i < data.samples.rows(); ++i) {
    for_each_in_row(data.samples, i, [&](Index j, const double& value) {
      if (std::isnan(value)) const_cast<double&>(value) = means[j];
    });
  }
  if (filled > 0) {
    data.notes.push_back(name + ": replaced " + counted(filled, "missing value") +
                         " by the column's mean");
  }
}

}  // namespace proxnewton::files
