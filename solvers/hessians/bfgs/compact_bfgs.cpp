#include "solvers/hessians/bfgs/compact_bfgs.hpp"

#include <proxnewton/quasi_newton.hpp>

#include "core/kernels/sparse.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/hessians/bfgs/compact_form.hpp"
#include "solvers/hessians/low_rank.hpp"

namespace proxnewton {
namespace {

// Rows that are worked on at a time, to stay in the cache.
constexpr Index kPairRows = 4096;
// From this many variables on, the changes of the gradient are rounded to single precision.
constexpr Index kLeastRoundedSize = 100000;

// Rounds y in place, and returns it. Returns nothing, and leaves y, where s'y would suffer.
arma::fvec rounded_change(const arma::vec& s, arma::vec& y) {
  // Well inside the range of single precision.
  constexpr double kRange = 1e35;
  constexpr double kMostError = 1e-6;
  arma::fvec rounded(y.n_elem, arma::fill::none);
  double product = 0;
  for (Index j = 0; j < y.n_elem; ++j) {
    if (y[j] != 0 && !(std::abs(y[j]) > 1 / kRange && std::abs(y[j]) < kRange)) return {};
    rounded[j] = static_cast<float>(y[j]);
    product += s[j] * rounded[j];
  }
  if (!(std::abs(product / inner(s, y) - 1) < kMostError)) return {};
  std::copy(rounded.begin(), rounded.end(), y.begin());
  return rounded;
}

}  // namespace

class CompactBfgs::View : public LowRankCurvature, public RoughDiagonal {
 public:
  View(const CompactBfgs& form, const arma::uvec& places, bool plain)
      : LowRankCurvature(bfgs_signs(form.pairs())),
        form_(form),
        places_(places),
        plain_(plain),
        // With sparse steps the pairs need one dense pass, and the factor four and a copy.
        from_pairs_(form.pairs() > 0 && 2 * places.n_elem > form.size() &&
                    4 * form.pairs_.back().s.places.size() < form.size()),
        whole_(places.n_elem == form.size() && std::is_sorted(places.begin(), places.end())) {}

  bool offers(std::string_view capability) const override {
    return plain_ || from_pairs_ || capability != RoughDiagonal::kName;
  }
  const arma::vec& rough_diagonal() const override { return base(); }

  arma::vec times(const arma::vec& v) override {
    if (!from_pairs_) return LowRankCurvature::times(v);
    if (whole_) return form_.times(v);
    arma::vec full(form_.size(), arma::fill::zeros);
    full.elem(places_) = v;
    return form_.times(full).elem(places_);
  }

 private:
  arma::vec make_base() const override { return form_.scale_ * form_.diagonal_.elem(places_); }
  arma::mat make_factor() override { return form_.factor(places_); }

  const CompactBfgs& form_;
  const arma::uvec& places_;
  bool plain_;
  bool from_pairs_;
  bool whole_;
};

CompactBfgs::Sparse::Sparse(const arma::vec& dense) {
  for_each_nonzero(dense, [&](Index j) {
    places.push_back(static_cast<std::uint32_t>(j));
    values.push_back(dense[j]);
  });
}

double CompactBfgs::Sparse::dot(const arma::vec& v) const {
  return kernels::dot({places.data(), values.data(), places.size()}, v.memptr());
}

void CompactBfgs::Sparse::add_to(double weight, arma::vec& sum) const {
  kernels::add(weight, {places.data(), values.data(), places.size()}, sum.memptr());
}

CompactBfgs::CompactBfgs(Index size) {
  if (size > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("BFGS takes at most 2147483647 variables, not " + std::to_string(size));
  }
  diagonal_.zeros(size);
}

double CompactBfgs::bytes() const {
  Index words = 3 * steps_.n_elem;
  for (const Pair& pair : pairs_) {
    words += 3 * pair.s.places.size() + pair.y.n_elem + pair.short_y.n_elem / 2;
  }
  return 8 * static_cast<double>(words);
}

void CompactBfgs::take_guess(const PairSpace& space, const arma::vec& guess) {
  const bool renew = follow_guess(space, guess, diagonal_);
  for (Index pair = 0; renew && pair < pairs(); ++pair) measure_step(pair);
}

// Fills in D s, and S'D S for this pair and the earlier ones.
void CompactBfgs::measure_step(Index pair) {
  Sparse& own = pairs_[pair].weighted = pairs_[pair].s;
  for (Index i = 0; i < own.places.size(); ++i) own.values[i] *= diagonal_[own.places[i]];
  arma::vec weighted(size(), arma::fill::zeros);
  own.add_to(1, weighted);
  for (Index other = 0; other <= pair; ++other) {
    steps_.at(pair, other) = steps_.at(other, pair) = pairs_[other].s.dot(weighted);
  }
}

void CompactBfgs::add(const arma::vec& s, arma::vec y) {
  const double length = std::sqrt(inner(s, y));
  Pair pair{Sparse(s), {}, std::move(y)};
  pair.y /= length;
  if (size() >= kLeastRoundedSize) pair.short_y = rounded_change(s, pair.y);
  const double product = pair.s.dot(pair.y);
  for (double& value : pair.s.values) value /= product;

  const Index last = pairs();
  steps_.resize(last + 1, last + 1);
  lower_.resize(last + 1, last + 1);
  for (Index other = 0; other < last; ++other) lower_.at(last, other) = pair.s.dot(pairs_[other].y);
  pairs_.push_back(std::move(pair));
  measure_step(last);
}

void CompactBfgs::drop_oldest() {
  pairs_.pop_front();
  for (arma::mat* products : {&steps_, &lower_}) {
    products->shed_row(0);
    products->shed_col(0);
  }
}

// Drops old pairs that rounding has made dependent.
void CompactBfgs::factorize(double scale) {
  scale_ = scale;
  for (; pairs() > 0; drop_oldest()) {
    if (const auto transform = bfgs_transform(scale * steps_, lower_)) {
      root_inverse_ = transform->submat(pairs(), pairs(), arma::size(steps_));
      return;
    }
  }
}

std::shared_ptr<Curvature> CompactBfgs::curvature(const arma::uvec& places, double scale,
                                                  bool plain) {
  factorize(scale);
  return std::make_shared<View>(*this, places, plain);
}

arma::mat CompactBfgs::matrix(double scale) {
  factorize(scale);
  const arma::uvec places = first_indices(size());
  return View(*this, places, false).block(0, size());
}

arma::vec CompactBfgs::times(const arma::vec& v) const {
  const Sparse sparse(v);
  const bool is_sparse = 4 * sparse.places.size() < size();
  arma::vec along_changes(pairs());
  arma::vec along_steps(pairs());
  for (Index i = 0; i < pairs(); ++i) {
    along_changes[i] = is_sparse ? sparse.dot(pairs_[i].y) : inner(v, pairs_[i].y);
    along_steps[i] = scale_ * pairs_[i].weighted.dot(v);
  }
  along_steps += lower_ * along_changes;
  const arma::vec half_solved = root_inverse_.t() * along_steps;
  const arma::vec weights = root_inverse_ * half_solved;
  along_changes -= lower_.t() * weights;

  arma::vec out(size(), arma::fill::zeros);
  for (const Index j : sparse.places) out[j] = scale_ * diagonal_[j] * v[j];
  for (Index i = 0; i < pairs(); ++i) pairs_[i].weighted.add_to(-scale_ * weights[i], out);
  add_changes(along_changes, out);
  return out;
}

// sum += Y weights.
void CompactBfgs::add_changes(const arma::vec& weights, arma::vec& sum) const {
  for_shares(size(), static_cast<double>(pairs()), [&](Range rows) {
    for (Index first = rows.begin; first < rows.end; first += kPairRows) {
      const Index count = std::min<Index>(kPairRows, rows.end - first);
      for (Index i = 0; i < pairs(); ++i) {
        const Pair& pair = pairs_[i];
        if (pair.short_y.empty()) {
          kernels::add_scaled(weights[i], &pair.y[first], count, &sum[first]);
        } else {
          kernels::add_scaled(weights[i], &pair.short_y[first], count, &sum[first]);
        }
      }
    }
  });
}

// The rows of Y', then those of V'.
arma::mat CompactBfgs::factor(const arma::uvec& places) const {
  arma::mat changes(places.n_elem, pairs(), arma::fill::none);
  arma::mat steps(places.n_elem, pairs(), arma::fill::none);
  arma::vec scratch(size(), arma::fill::zeros);
  for (Index i = 0; i < pairs(); ++i) {
    const Pair& pair = pairs_[i];
    pair.weighted.add_to(scale_, scratch);
    for (Index j = 0; j < places.n_elem; ++j) {
      changes.at(j, i) = pair.y[places[j]];
      steps.at(j, i) = scratch[places[j]];
    }
    for (const Index j : pair.s.places) scratch[j] = 0;
  }
  steps += changes * lower_.t();
  steps = steps * root_inverse_;

  arma::mat out(2 * pairs(), places.n_elem, arma::fill::none);
  for (Index j = 0; j < places.n_elem; ++j) {
    for (Index i = 0; i < pairs(); ++i) {
      out.at(i, j) = changes.at(j, i);
      out.at(pairs() + i, j) = steps.at(j, i);
    }
  }
  return out;
}

}  // namespace proxnewton
