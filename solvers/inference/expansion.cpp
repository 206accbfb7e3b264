#include "solvers/inference/expansion.hpp"

#include "core/data/column_statistics.hpp"
#include "core/data/per_sample.hpp"
#include "core/data/prediction.hpp"
#include "core/linear/sample_terms.hpp"

namespace proxnewton {

arma::mat solution_predictions(const Data& data, const arma::mat& solution) {
  const Index features = data.samples.columns();
  arma::mat prediction = data.samples.times(solution.head_rows(features));
  if (solution.n_rows > features) prediction.each_row() += solution.row(features);
  add_offset(prediction, data.offset);
  return prediction;
}

Expansion::Expansion(const Choice& loss, const Data& data, const arma::mat& solution)
    : terms_(loss, data, solution_predictions(data, solution)),
      has_intercept_(solution.n_rows > data.samples.columns()),
      design_({.samples = data.samples,
               .intercept = has_intercept_ || terms_.ignores_shifts(),
               .standardize = true},
              normalized_weights(data)),
      point_(design_.from_user(arma::resize(solution, design_.columns().size(), solution.n_cols))),
      gradient_(design_.transposed_times(terms_.gradient())) {
  if (!design_.intercept()) return;
  const ColumnStatistics statistics(*stored(data.samples), normalized_weights(data), true);
  scaled_means_ = statistics.mean / design_.deviations();
}

arma::vec Expansion::coefficient(const arma::uvec& coordinates, Index place) const {
  const Index row = coordinates[place] % point_.n_rows;
  arma::vec a(coordinates.n_elem, arma::fill::zeros);
  if (row < design_.features()) {
    a[place] = 1 / design_.deviations()[row];
    return a;
  }
  const Index first = coordinates[place] - row;
  for (Index k = 0; k < a.n_elem; ++k) {
    const Index coordinate = coordinates[k];
    if (coordinate >= first && coordinate < first + row) a[k] = -scaled_means_[coordinate - first];
  }
  a[place] = 1;
  return a;
}

arma::vec Expansion::prediction_sum(const arma::uvec& coordinates, const arma::vec& factors) const {
  arma::mat product = design_.transposed_times(factors);
  // With no intercept to take the means up, they stay in the predictions.
  for (Index j = 0; !has_intercept_ && j < scaled_means_.n_elem; ++j) {
    product[j] += scaled_means_[j] * product[design_.features()];
  }
  return product.elem(coordinates);
}

void Expansion::for_each_change(const arma::uvec& coordinates, const arma::mat& directions,
                                const std::function<void(Index, const arma::mat&)>& visit) const {
  const Index outputs = point_.n_cols;
  arma::mat points(point_.n_elem, directions.n_cols, arma::fill::zeros);
  points.rows(coordinates) = directions;
  points.reshape(point_.n_rows, outputs * directions.n_cols);
  const arma::mat changes = design_.times(points);
  for (Index k = 0; k < directions.n_cols; ++k) {
    visit(k, changes.cols(k * outputs, (k + 1) * outputs - 1));
  }
}

arma::mat Expansion::information(const arma::uvec& coordinates) const {
  const Index outputs = point_.n_cols;
  const Index size = coordinates.n_elem;
  arma::mat matrix(size, size, arma::fill::none);
  for_runs({0, size}, std::max<Index>(kPanel / outputs, 1), [&](Range run) {
    arma::mat units(size, run.size(), arma::fill::zeros);
    for (Index k = 0; k < run.size(); ++k) units.at(run.begin + k, k) = 1;
    arma::mat weighted(terms_.gradient().n_rows, outputs * run.size(), arma::fill::none);
    for_each_change(coordinates, units, [&](Index k, const arma::mat& change) {
      weighted.cols(k * outputs, (k + 1) * outputs - 1) = terms_.information_times(change);
    });
    arma::mat products = design_.transposed_times(weighted);
    products.reshape(point_.n_elem, run.size());
    matrix.cols(run.begin, run.end - 1) = products.rows(coordinates);
  });
  if (!matrix.is_finite()) throw InputError("the loss's curvature is not finite at the solution");
  return matrix;
}

arma::mat Expansion::scores(const arma::uvec& coordinates, const arma::mat& directions) const {
  arma::mat parts(terms_.gradient().n_rows, directions.n_cols, arma::fill::none);
  for_each_change(coordinates, directions,
                  [&](Index k, const arma::mat& change) { parts.col(k) = terms_.scores(change); });
  return parts;
}

}  // namespace proxnewton
