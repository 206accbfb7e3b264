#include "core/linear/design.hpp"

#include "core/linear/column_statistics.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A copy of more of the data would cost more than it saves.
constexpr double kMostCopied = 0.6;
// Dense data of up to this size are copied whole, once a focus would touch most cache lines.
constexpr double kSmallBytes = 40e6;

ColumnView whole_view_of(const DataMatrix& matrix, const Ranks& ranks) {
  ColumnView view{.matrix = matrix, .entries = static_cast<double>(matrix.values().size())};
  if (ranks.all(SparseColumns::worthwhile(matrix)))
    view.sparse_columns = std::make_shared<SparseColumns>(matrix.sparse());
  return view;
}

}  // namespace

Design::Design(const Data& data, const arma::vec& weights)
    : ranks_(data.communicator.get()),
      whole_(whole_view_of(data.samples, ranks_)),
      total_samples_(ranks_.total(static_cast<double>(samples()))),
      total_entries_(ranks_.total(whole_.entries)) {
  ColumnStatistics statistics(data.samples, whole_.sparse_columns.get(), weights,
                              data.intercept || data.standardize, ranks_);
  if (data.intercept) {
    const arma::vec shift = needed_shift(statistics, static_cast<Index>(total_samples_));
    if (!shift.is_zero()) {
      whole_ = whole_view_of(shifted_copy(data.samples, shift), ranks_);
      statistics =
          ColumnStatistics(whole_.matrix, whole_.sparse_columns.get(), weights, true, ranks_);
    }
    means_ = statistics.mean + shift;
  }
  if (data.standardize) deviations_ = statistics.deviation;
  // Bounds the entries of the samples that count, whatever those of weight zero hold.
  double lightest = 1;
  for (const double weight : weights) lightest = weight > 0 ? std::min(lightest, weight) : lightest;
  const double widest = ranks_.largest(2 / std::sqrt(lightest));
  columns_.resize(features());
  for (Index j = 0; j < features(); ++j) {
    Column& column = columns_[j];
    if (data.standardize && deviations_[j] == 0) deviations_[j] = 1;
    column.size = data.intercept ? statistics.deviation[j] : std::sqrt(statistics.mean_square[j]);
    column.centre = data.intercept ? statistics.mean[j] : 0;
    column.multiplier = column.size == 0 ? 0 : 1 / (data.standardize ? deviations_[j] : 1);
    column.size *= column.multiplier;
    column.reach = std::min((statistics.largest[j] + std::abs(column.centre)) * column.multiplier,
                            widest * column.size);
    column.stored_entries = statistics.count[j];
  }
  if (data.intercept) columns_.push_back({.centre = -1});
  focus(std::nullopt);
}

// It has all features where leaving some out would not pay.
ColumnView Design::view_of(const arma::uvec& features) {
  if (!whole_.by_columns() && !sparse() && bytes() <= kSmallBytes &&
      8 * features.n_elem >= this->features()) {
    by_rows_ = whole_.matrix;
    copies_.emplace(*by_rows_, this->features());
    whole_.matrix = copies_->view_of(first_indices(this->features())).matrix;
  }
  ColumnView view = whole_;
  double entries = 0;
  for (const Index j : features) entries += columns_[j].stored_entries;
  const auto room = static_cast<Index>(kMostCopied * static_cast<double>(this->features()));
  if (whole_.by_columns()) {
    view.entries = entries * (static_cast<double>(samples()) / total_samples_);
    view.chosen = features;
  } else if (features.empty() ||
             (sparse() ? entries >= kMostCopied * total_entries_ : features.n_elem > room)) {
    copies_.reset();
  } else if (sparse()) {
    view.matrix = whole_.matrix.select_columns(features);
    view.entries = static_cast<double>(view.matrix.values().size());
  } else {
    if (!copies_) copies_.emplace(whole_.matrix, room);
    view = copies_->view_of(features);
  }
  return view;
}

void Design::focus(const std::optional<arma::uvec>& features) {
  for (const Index j : viewed_) columns_[j].place = kNowhere;
  if (!features) {
    if (by_rows_) whole_.matrix = *std::exchange(by_rows_, std::nullopt);
    copies_.reset();
    many_ = {};
  }
  // The last copy goes before the next is made.
  view_ = whole_;
  if (features) view_ = view_of(*features);
  viewed_ = focused() ? *features : first_indices(this->features());
  total_viewed_entries_ = focused() ? ranks_.total(view_.entries) : total_entries_;
  for (Index place = 0; place < viewed_.n_elem; ++place) columns_[viewed_[place]].place = place;
}

void Design::run(MatrixPass pass, const arma::mat& offset) const {
  arma::mat stored_coefficients;
  if (pass.coefficients != nullptr) {
    const arma::mat& x = *pass.coefficients;
    stored_coefficients.zeros(view_.count(), x.n_cols);
    std::vector<double> constants(x.n_cols);
    for_each_nonzero(x, [&](Index coordinate) {
      const Column& column = columns_[coordinate % x.n_rows];
      const Index output = coordinate / x.n_rows;
      const double coefficient = x[coordinate] * column.multiplier;
      if (column.place != kNowhere) stored_coefficients.at(column.place, output) = coefficient;
      constants[output] -= column.centre * coefficient;
    });
    pass.prediction->set_size(samples(), x.n_cols);
    for (Index k = 0; k < x.n_cols; ++k) pass.prediction->col(k).fill(constants[k]);
    if (!offset.empty()) *pass.prediction += offset;
    pass.coefficients = stored_coefficients.is_zero() ? nullptr : &stored_coefficients;
  }
  arma::mat stored_product;
  arma::mat* product = pass.product;
  if (product != nullptr) pass.product = &stored_product;
  run_pass(view_, pass);
  if (product == nullptr) return;
  ranks_.sum(entries_of(stored_product));
  if (!focused() && !intercept() && deviations_.empty()) {
    *product = std::move(stored_product);
    return;
  }
  const std::vector<double> totals = intercept_products(*pass.residual);
  product->zeros(columns_.size(), totals.size());
  for (Index k = 0; k < totals.size(); ++k) {
    for (Index place = 0; place < viewed_.n_elem; ++place) {
      const Index j = viewed_[place];
      product->at(j, k) = columns_[j].product(stored_product.at(place, k), totals[k]);
    }
    if (intercept()) product->at(features(), k) = totals[k];
  }
}

std::vector<double> Design::intercept_products(const arma::mat& residual) const {
  std::vector<double> totals(residual.n_cols);
  if (!intercept()) return totals;
  for (Index k = 0; k < residual.n_cols; ++k) totals[k] = arma::accu(residual.col(k));
  ranks_.sum(totals);
  return totals;
}

arma::mat Design::times(const arma::mat& x) const {
  arma::mat prediction;
  run({.coefficients = &x, .prediction = &prediction}, {});
  return prediction;
}

arma::mat Design::transposed_times(const arma::mat& residual) const {
  arma::mat product;
  run({.residual = &residual, .product = &product}, {});
  return product;
}

std::vector<arma::mat> Design::widened_products(const std::vector<arma::mat>& residuals,
                                                const std::vector<Doubt>& doubts) {
  many_.multiply(whole_, residuals, focused() ? viewed_ : arma::uvec());
  ranks_.sum(many_.all());
  const Index outputs = residuals[0].n_cols;
  std::vector<double> totals;
  std::vector<arma::mat> products;
  products.reserve(residuals.size());
  for (const arma::mat& residual : residuals) {
    const std::vector<double> more = intercept_products(residual);
    totals.insert(totals.end(), more.begin(), more.end());
    arma::mat& product = products.emplace_back(columns_.size(), outputs, arma::fill::none);
    for (Index k = 0; intercept() && k < outputs; ++k) product.at(features(), k) = more[k];
  }

  // A run of the columns' records stays in the cache for all the residuals.
  constexpr Index kRun = 128;
  for_shares(features(), 4 * static_cast<double>(totals.size()), [&](Range some) {
    for (Index first = some.begin; first < some.end; first += kRun) {
      const Index end = std::min<Index>(first + kRun, some.end);
      for (Index k = 0; k < totals.size(); ++k) {
        const double error = many_.rounding() * doubts[k / outputs].length;
        const double distance = doubts[k / outputs].distance + error;
        const double total = totals[k];
        double* out = products[k / outputs].colptr(k % outputs);
#pragma omp simd
        for (Index j = first; j < end; ++j) {
          const Column& column = columns_[j];
          const double product = column.product(many_.of(j)[k], total);
          const double margin =
              distance * column.size + error * std::abs(column.centre) * column.multiplier;
          out[j] = product + std::copysign(margin, product);
        }
      }
    }
  });
  return products;
}

arma::mat Design::to_user(arma::mat x) const {
  if (deviations_.empty() && !intercept()) return x;
  for_each_nonzero(x, [&](Index coordinate) {
    const Index j = coordinate % x.n_rows;
    if (j == features()) return;
    if (!deviations_.empty()) x[coordinate] /= deviations_[j];
    if (intercept()) x.at(features(), coordinate / x.n_rows) -= means_[j] * x[coordinate];
  });
  return x;
}

arma::mat Design::from_user(arma::mat coefficients) const {
  for (Index k = 0; k < coefficients.n_cols; ++k) {
    for (Index j = 0; j < features(); ++j) {
      if (intercept()) coefficients.at(features(), k) += means_[j] * coefficients.at(j, k);
      if (!deviations_.empty()) coefficients.at(j, k) *= deviations_[j];
    }
  }
  return coefficients;
}

}  // namespace proxnewton
