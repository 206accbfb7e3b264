#include "core/linear/design.hpp"

#include <numeric>

#include "core/data/column_statistics.hpp"
#include "core/data/compacted.hpp"
#include "core/data/memory_plan.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A constant for each output, plus the offset.
void start_predictions(arma::mat& prediction, Index rows, const std::vector<double>& constants,
                       const arma::mat& offset) {
  constexpr double kWorkPerEntry = 4;
  prediction.set_size(rows, constants.size());
  for_shares(rows, kWorkPerEntry * static_cast<double>(constants.size()), [&](Range some) {
    for (Index k = 0; k < constants.size(); ++k) {
      double* out = prediction.colptr(k);
      const double constant = constants[k];
#pragma omp simd
      for (Index i = some.begin; i < some.end; ++i) out[i] = constant;
      if (offset.empty()) continue;
      kernels::add_scaled(1.0, offset.colptr(k) + some.begin, some.size(), out + some.begin);
    }
  });
}

}  // namespace

void Design::choose_storage(const DataMatrix& samples) {
  std::shared_ptr<StoredMatrix> matrix = stored(samples);
  const double bytes = stored_bytes(*matrix);
  const MemoryPlan plan(samples, bytes);
  std::array<double, 2> worst{-room_for_copies(plan.spare, samples.rows(), samples.columns()),
                              plan.streams ? 1.0 : 0.0};
  ranks_.max(worst);
  room_ = -worst[0];
  streams_ = worst[1] > 0;
  // Ranks must agree on the storage, whatever their own rows hold.
  const DataMatrix smaller =
      ranks_.split() ? samples : compacted_within(samples, MemoryBudget(bytes, room_).hessian());
  if (smaller.storage() != samples.storage()) {
    matrix = stored(smaller);
    room_ -= stored_bytes(*matrix);
    streams_ = false;
  }
  store(std::move(matrix));
}

void Design::store(std::shared_ptr<StoredMatrix> matrix) {
  whole_ = std::move(matrix);
  const bool has_room = !streams_ && stored_bytes(*whole_) <= budget().largest_copy();
  std::shared_ptr<StoredMatrix> faster = has_room ? whole_->reordered() : nullptr;
  if (ranks_.all(faster != nullptr)) whole_ = std::move(faster);
  costs_ = whole_->costs();
  costs_.largest_focus = -ranks_.largest(-costs_.largest_focus);
  total_samples_ = static_cast<double>(whole_->rows());
  total_entries_ = whole_->entries();
  ranks_.add_up(total_samples_, total_entries_);
}

// Takes the columns' statistics in one pass. For data that stream from a file, the same pass starts
// the memo of products. Where memory is short, it also limits the columns that may be in focus.
ColumnStatistics Design::survey(const Data& data, const arma::vec& weights) {
  if (streams_) memo_ = std::make_unique<ProductMemo>(weights);
  ColumnMoments moments =
      memo_ ? memo_->start(*whole_, data.targets, budget().cache()) : whole_->moments(weights);
  const double room = budget().largest_copy() / costs_.bytes_per_entry;
  const double share = room * ranks_.size() / total_entries_;
  if (costs_.by_rows && share < costs_.largest_focus) {
    costs_.largest_focus = share;
    resident_ = std::make_unique<ResidentColumns>(moments.count, room);
  }
  return {*whole_, weights, data.intercept || data.standardize, ranks_, std::move(moments)};
}

Design::Design(const Data& data, const arma::vec& weights) : ranks_(data.communicator.get()) {
  choose_storage(data.samples);
  ColumnStatistics statistics = survey(data, weights);
  if (data.intercept) {
    arma::vec shift = needed_shift(statistics, static_cast<Index>(total_samples_));
    if (streams_ || !has_room_for_shift(total_entries_ / ranks_.size(), costs_, room_))
      shift.zeros();
    if (!shift.is_zero()) {
      resident_.reset();
      store(stored(whole_->cut({.shift = &shift})));
      room_ -= total_entries_ * costs_.bytes_per_entry / ranks_.size();
      statistics = survey(data, weights);
    }
    means_ = statistics.mean + shift;
  }
  if (data.standardize) deviations_ = statistics.deviation;
  // An entry of weight w > 0 is at most size / sqrt(w), whatever the samples of weight zero hold.
  double lightest = 1;
  for (const double weight : weights) lightest = weight > 0 ? std::min(lightest, weight) : lightest;
  lightest_weight_ = -ranks_.largest(-lightest);
  const double widest = 2 / std::sqrt(lightest_weight_);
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
  asked_features_ = features ? std::optional<Index>(features->n_elem) : std::nullopt;
  // The last copy goes before the next is made.
  view_ = whole_;
  double entries = 0;
  if (features) {
    for (const Index j : *features) entries += columns_[j].stored_entries;
  }
  if (features && features->n_elem < this->features() &&
      (reads_by_columns() || entries <= costs_.largest_focus * total_entries_)) {
    view_ = resident_ ? resident_->focus(*whole_, *features) : whole_->focus(*features);
  } else {
    if (resident_) resident_->release();
    whole_->unfocus();
  }
  viewed_ = focused() ? *features : first_indices(this->features());
  total_viewed_entries_ = focused() ? ranks_.total(view_->entries()) : total_entries_;
  for (Index place = 0; place < viewed_.n_elem; ++place) columns_[viewed_[place]].place = place;
}

bool Design::same_point(const arma::mat& a, const arma::mat& b) const {
  // An entry that is picked out costs as much as this many in a row.
  constexpr Index kPickingCost = 8;
  if (kPickingCost * viewed_.n_elem > features() || arma::size(a) != arma::size(b)) {
    return same_bits(a, b);
  }
  for (Index k = 0; k < a.n_cols; ++k) {
    const auto agree = [&](Index j) { return a.at(j, k) == b.at(j, k); };
    if (!std::ranges::all_of(viewed_, agree) || (intercept() && !agree(features()))) return false;
  }
  return true;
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

void Design::run(MatrixPass pass, const arma::mat& offset,
                 const std::function<std::vector<double>()>& sums) const {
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
    start_predictions(*pass.prediction, view_->rows(), constants, offset);
    pass.coefficients = stored_coefficients.is_zero() ? nullptr : &stored_coefficients;
  }
  arma::mat stored_product;
  arma::mat* product = pass.product;
  if (product != nullptr) pass.product = &stored_product;
  if (memo_ && !focused() && product != nullptr) {
    memo_->multiply(*whole_, pass);
  } else {
    view_->multiply(pass);
  }
  if (product == nullptr) return;
  if (!focused()) rank_columns(stored_product, *pass.residual);
  ranks_.sum(entries_of(stored_product));
  if (!focused() && !intercept() && deviations_.empty()) {
    *product = std::move(stored_product);
    return;
  }
  const std::vector<double> totals = sums ? sums() : intercept_products(*pass.residual);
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

arma::mat Design::stored_products(const arma::uvec& features, const arma::mat& residuals) {
  const bool reads_few = focused() && reads_by_columns();
  arma::mat product;
  (reads_few ? whole_->focus(features) : whole_)
      ->multiply({.residual = &residuals, .product = &product});
  if (!reads_few) {
    rank_columns(product, residuals);
    product = product.rows(features);
  }
  ranks_.sum(entries_of(product));
  return product;
}

// `products` are those of all stored columns, on this rank.
void Design::rank_columns(const arma::mat& products, const arma::mat& residuals) const {
  if (!resident_) return;
  arma::vec urgency(features(), arma::fill::zeros);
  for (Index k = 0; k < products.n_cols; ++k) {
    const double total = std::accumulate(residuals.begin_col(k), residuals.end_col(k), 0.0);
    for (Index j = 0; j < features(); ++j)
      urgency[j] = std::max(urgency[j], std::abs(columns_[j].product(products.at(j, k), total)));
  }
  resident_->rank(std::move(urgency));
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
