#include "core/linear/design.hpp"

#include "core/data/column_statistics.hpp"
#include "core/data/compacted.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

void Design::store(const DataMatrix& samples) {
  whole_ = stored(samples);
  std::shared_ptr<StoredMatrix> faster = whole_->reordered();
  if (ranks_.all(faster != nullptr)) whole_ = std::move(faster);
  costs_ = whole_->costs();
  costs_.largest_focus = -ranks_.largest(-costs_.largest_focus);
  total_samples_ = static_cast<double>(whole_->rows());
  total_entries_ = whole_->entries();
  ranks_.add_up(total_samples_, total_entries_);
}

Design::Design(const Data& data, const arma::vec& weights) : ranks_(data.communicator.get()) {
  // Ranks must agree on the storage, whatever their own rows hold.
  const MemoryBudget room(static_cast<double>(data.samples.values().size_bytes()));
  store(ranks_.split() ? data.samples : compacted_within(data.samples, room.hessian()));
  ColumnStatistics statistics(*whole_, weights, data.intercept || data.standardize, ranks_);
  if (data.intercept) {
    const arma::vec shift = needed_shift(statistics, static_cast<Index>(total_samples_));
    if (!shift.is_zero()) {
      store(whole_->cut({.shift = &shift}));
      statistics = ColumnStatistics(*whole_, weights, true, ranks_);
    }
    means_ = statistics.mean + shift;
  }
  if (data.standardize) deviations_ = statistics.deviation;
  // An entry of weight w > 0 is at most size / sqrt(w), whatever the samples of weight zero hold.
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
    column.largest = std::min((statistics.largest[j] + std::abs(column.centre)) * column.multiplier,
                              widest * column.size);
    column.stored_entries = statistics.count[j];
  }
  if (data.intercept) columns_.push_back({.centre = -1});
  focus(std::nullopt);
}

void Design::focus(const std::optional<arma::uvec>& features) {
  for (const Index j : viewed_) columns_[j].place = kNowhere;
  // The last copy goes before the next is made.
  view_ = whole_;
  double entries = 0;
  if (features) {
    for (const Index j : *features) entries += columns_[j].stored_entries;
  }
  if (features && features->n_elem < this->features() &&
      (costs_.largest_focus == 1 || entries <= costs_.largest_focus * total_entries_)) {
    view_ = whole_->focus(*features);
  } else {
    whole_->unfocus();
  }
  viewed_ = focused() ? *features : first_indices(this->features());
  total_viewed_entries_ = focused() ? ranks_.total(view_->entries()) : total_entries_;
  for (Index place = 0; place < viewed_.n_elem; ++place) columns_[viewed_[place]].place = place;
}

std::vector<ChosenColumn> Design::unit_columns(std::span<const Index> coordinates) const {
  std::vector<ChosenColumn> chosen;
  chosen.reserve(coordinates.size());
  for (const Index coordinate : coordinates) {
    const Column& own = column(coordinate);
    chosen.push_back({own.place, coordinate / columns_.size(), own.centre,
                      own.size > 0 ? own.multiplier / own.size : 0});
  }
  return chosen;
}

arma::vec Design::column_sizes(std::span<const Index> coordinates) const {
  arma::vec sizes(coordinates.size(), arma::fill::none);
  for (Index j = 0; j < sizes.n_elem; ++j) sizes[j] = column(coordinates[j]).size;
  return sizes;
}

void Design::run(MatrixPass pass, const arma::mat& offset) const {
  arma::mat stored_coefficients;
  if (pass.coefficients != nullptr) {
    const arma::mat& x = *pass.coefficients;
    stored_coefficients.zeros(view_->columns(), x.n_cols);
    std::vector<double> constants(x.n_cols);
    for_each_nonzero(x, [&](Index coordinate) {
      const Column& column = columns_[coordinate % x.n_rows];
      const Index output = coordinate / x.n_rows;
      const double coefficient = x[coordinate] * column.multiplier;
      if (column.place != kNowhere) stored_coefficients.at(column.place, output) = coefficient;
      constants[output] -= column.centre * coefficient;
    });
    pass.prediction->set_size(view_->rows(), x.n_cols);
    for (Index k = 0; k < x.n_cols; ++k) pass.prediction->col(k).fill(constants[k]);
    if (!offset.empty()) *pass.prediction += offset;
    pass.coefficients = stored_coefficients.is_zero() ? nullptr : &stored_coefficients;
  }
  arma::mat stored_product;
  arma::mat* product = pass.product;
  if (product != nullptr) pass.product = &stored_product;
  view_->multiply(pass);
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
  for (Index k = 0; k < residual.n_cols; ++k) {
    const double* column = residual.colptr(k);
    double total = 0;
#pragma omp simd reduction(+ : total) simdlen(8)
    for (Index i = 0; i < residual.n_rows; ++i) total += column[i];
    totals[k] = total;
  }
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

std::vector<arma::mat> Design::products_outside_focus(const std::vector<arma::mat>& residuals,
                                                      const std::vector<double>& margins) {
  const Index outputs = residuals[0].n_cols;
  arma::mat all(whole_->rows(), outputs * residuals.size(), arma::fill::none);
  double* next = all.memptr();
  for (const arma::mat& each : residuals) next = std::copy(each.begin(), each.end(), next);

  // The columns in focus are left out where that needs no copy.
  const bool leaves_out = focused() && costs_.largest_focus == 1;
  std::vector<Index> read;
  for (Index j = 0; j < features(); ++j) {
    if (!leaves_out || columns_[j].place == kNowhere) read.push_back(j);
  }
  arma::mat stored_product;
  (leaves_out ? whole_->focus(read) : whole_)
      ->multiply({.residual = &all, .product = &stored_product});
  ranks_.sum(entries_of(stored_product));

  const std::vector<double> totals = intercept_products(all);
  std::vector<arma::mat> products(residuals.size());
  for (arma::mat& product : products) product.set_size(columns_.size(), outputs);
  for (Index k = 0; intercept() && k < all.n_cols; ++k) {
    products[k / outputs].at(features(), k % outputs) = totals[k];
  }
  // A run of the columns' records stays in the cache for all residuals.
  constexpr Index kRun = 128;
  constexpr double kWorkPerEntry = 4;
  for_shares(read.size(), kWorkPerEntry * static_cast<double>(all.n_cols), [&](Range some) {
    for_runs(some, kRun, [&](Range run) {
      for (Index k = 0; k < all.n_cols; ++k) {
        const double margin = margins[k / outputs];
        double* out = products[k / outputs].colptr(k % outputs);
        for (Index place = run.begin; place < run.end; ++place) {
          const Column& own = columns_[read[place]];
          const double product = own.product(stored_product.at(place, k), totals[k]);
          out[read[place]] = product + std::copysign(margin * own.size, product);
        }
      }
    });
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
