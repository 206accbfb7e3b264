#include "solvers/selection/scores/path_predictions.hpp"

#include "core/data/prediction.hpp"
#include "core/data/stored_matrix.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// Rows are copied a block at a time, since the data may be larger than memory. A storage that reads
// whole columns anyway gives them all at once.
Index rows_per_block(const StoredMatrix& matrix) {
  constexpr double kEntriesPerBlock = 1 << 20;
  constexpr double kLeastRows = 64;
  const auto rows = static_cast<double>(matrix.rows());
  if (matrix.costs().reads_whole_columns) return matrix.rows();
  return static_cast<Index>(std::max(kEntriesPerBlock * rows / (matrix.entries() + 1), kLeastRows));
}

// By one product with the features that the fits use.
arma::mat batch_predictions(const DataMatrix& samples, const arma::uvec* rows,
                            std::span<const Fit> fits) {
  const Shape shape = fits[0].shape;
  std::vector<Index> used;
  for (const Fit& fit : fits) {
    for (const Index coordinate : fit.coordinates) {
      if (coordinate % shape.rows < samples.columns()) used.push_back(coordinate % shape.rows);
    }
  }
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());

  // The row after the features' holds the intercepts.
  arma::mat stacked(used.size() + 1, fits.size() * shape.columns, arma::fill::zeros);
  for (Index f = 0; f < fits.size(); ++f) {
    for (Index e = 0; e < fits[f].coordinates.n_elem; ++e) {
      const Index coordinate = fits[f].coordinates[e];
      const auto place = std::lower_bound(used.begin(), used.end(), coordinate % shape.rows);
      stacked(place - used.begin(), f * shape.columns + coordinate / shape.rows) =
          fits[f].values[e];
    }
  }
  const Index count = rows == nullptr ? samples.rows() : rows->n_elem;
  arma::mat predictions(count, stacked.n_cols, arma::fill::zeros);
  if (!used.empty() && count > 0) {
    const arma::uvec features(used);
    const arma::mat coefficients = stacked.head_rows(used.size());
    const auto matrix = stored(samples);
    for_runs({0, count}, rows_per_block(*matrix), [&](Range run) {
      arma::uvec some = arma::regspace<arma::uvec>(run.begin, run.end - 1);
      if (rows != nullptr) some = arma::uvec((*rows)(some));
      const DataMatrix block = matrix->cut(
          {.rows = run.size() == samples.rows() ? nullptr : &some, .columns = &features});
      predictions.rows(run.begin, run.end - 1) = block.times(coefficients);
    });
  }
  predictions.each_row() += stacked.row(used.size());
  return predictions;
}

}  // namespace

arma::vec batch_scores(const Data& data, const arma::uvec* rows, std::span<const Fit> fits,
                       const BatchScores& scores_of) {
  // Each batch reads the rows again, so it may hold a few numbers for each row of the data.
  constexpr double kLeastEntries = 1 << 21;
  constexpr double kEntriesPerRow = 8;
  const Index outputs = fits[0].shape.columns;
  const auto all = static_cast<double>(data.samples.rows());
  std::array<double, 2> most{all, rows == nullptr ? all : static_cast<double>(rows->n_elem)};
  Ranks(data.communicator.get()).max(most);
  const double entries = std::max(kLeastEntries, kEntriesPerRow * most[0]);
  const auto batch = static_cast<Index>(
      std::max(entries / std::max(most[1] * static_cast<double>(outputs), 1.0), 1.0));
  const arma::mat offset =
      rows == nullptr || data.offset.empty() ? data.offset : arma::mat(data.offset.rows(*rows));
  arma::vec scores(fits.size());
  for_runs({0, fits.size()}, batch, [&](Range run) {
    arma::mat predictions =
        batch_predictions(data.samples, rows, fits.subspan(run.begin, run.size()));
    for (Index f = 0; f < run.size() && !offset.empty(); ++f) {
      arma::mat own(predictions.colptr(f * outputs), predictions.n_rows, outputs, false, true);
      add_offset(own, offset);
    }
    scores.subvec(run.begin, run.end - 1) = scores_of(predictions);
  });
  return scores;
}

}  // namespace proxnewton
