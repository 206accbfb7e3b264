#include "solvers/driver/restriction.hpp"

#include "core/numeric/scan.hpp"
#include "core/separable/block_metric.hpp"
#include "core/separable/blocks.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// point_coordinate() for each, with a division only where the column changes.
void write_point_coordinates(const arma::uvec& own, const Shape& shape, Index* out) {
  const Index height = shape.penalized_rows();
  Index column = 0;
  for (const Index coordinate : own) {
    if (shape.intercept && coordinate - column * height >= height) column = coordinate / height;
    *out++ = coordinate + column;
  }
}

}  // namespace

Restriction::Restriction(Objective& objective, Blocks blocks)
    : blocks_(std::move(blocks)), penalty_(&objective.penalty()) {
  const Shape shape = subspace_.shape = objective.loss().shape();
  const auto* whole = penalty_->as<Separable>();
  arma::uvec& own = blocks_.coordinates;
  subspace_.mirrored = shape.symmetric && whole != nullptr && whole->elementwise();
  if (subspace_.mirrored) {
    const auto below = [&](Index k) { return k % shape.rows > k / shape.rows; };
    own.resize(std::remove_if(own.begin(), own.end(), below) - own.begin());
    blocks_.starts.reset();
  }
  const Index intercepts = shape.intercept ? shape.columns : 0;
  subspace_.coordinates.set_size(own.n_elem + intercepts);
  write_point_coordinates(own, shape, subspace_.coordinates.memptr());
  for (Index k = 0; k < intercepts; ++k) {
    subspace_.coordinates[own.n_elem + k] = (k + 1) * shape.rows - 1;
  }
  is_point_ = !subspace_.mirrored && subspace_.size() == shape.size() &&
              std::ranges::is_sorted(subspace_.coordinates);
  if (whole == nullptr) {
    if (subspace_.size() == shape.size()) return;
    owned_ = blaming("penalty", [&] { return supports_of(objective)->on_support(own); });
    penalty_ = owned_.get();
    if (penalty_ == nullptr) throw ComponentFailure("the penalty on a support is null");
    return;
  }
  const arma::vec repeats = subspace_.mirrored ? subspace_.repeats() : arma::vec();
  owned_ = blaming("penalty", [&] { return whole->restricted(blocks_, repeats); });
  penalty_ = owned_.get();
  separable_ = penalty_ == nullptr ? nullptr : penalty_->as<Separable>();
  if (separable_ == nullptr) throw ComponentFailure("the penalty's restriction is not separable");
}

Restriction Restriction::whole(Objective& objective) {
  if (const auto* separable = objective.penalty().as<Separable>()) {
    return {objective, separable->blocks()};
  }
  const Shape shape = objective.loss().shape();
  const Index size = shape.penalized_rows() * shape.columns;
  return {objective, {first_indices(size), {0, size}}};
}

Restriction Restriction::unsettled(Objective& objective, const arma::mat& x,
                                   const arma::mat& gradient, double fraction) {
  const auto* separable = objective.penalty().as<Separable>();
  if (separable == nullptr && supports_of(objective) != nullptr) {
    return on_support(objective, x, newcomers_at(objective, x, gradient, fraction));
  }
  if (separable == nullptr) return whole(objective);
  const Shape shape = objective.loss().shape();
  return {objective, blaming("penalty", [&] {
            return separable->unsettled(penalized_part(x, shape), penalized_part(gradient, shape),
                                        fraction * objective.lambda());
          })};
}

Restriction Restriction::on_support(Objective& objective, const arma::mat& x,
                                    const arma::uvec& newcomers) {
  arma::mat marks(arma::size(penalized_part(x, objective.loss().shape())), arma::fill::zeros);
  for (const Index j : newcomers) marks[j] = 1;
  std::vector<Index> coordinates;
  for_each_outside(marks.memptr(), {}, penalized_part(x, objective.loss().shape()).memptr(),
                   marks.n_elem, [&](Index j) { coordinates.push_back(j); });
  // A penalty need not work on an empty vector.
  if (coordinates.empty() && !marks.empty()) coordinates.push_back(0);
  return {objective, {arma::uvec(coordinates), {0, coordinates.size()}}};
}

Restriction Restriction::narrowed(Objective& objective, const std::vector<Index>& blocks) const {
  return {objective, blocks_numbered(blocks_, blocks)};
}

arma::vec Restriction::values(const arma::mat& x) const {
  if (!is_point_) return subspace_.values(x);
  return {const_cast<double*>(x.memptr()), x.n_elem, false, true};
}

arma::vec Restriction::reduce(const arma::mat& gradient) const {
  return is_point_ ? values(gradient) : subspace_.reduce(gradient);
}

arma::mat Restriction::placed(arma::vec values, const arma::mat& x) const {
  arma::mat point;
  if (is_point_) {
    point = std::move(values);
    point.set_size(x.n_rows, x.n_cols);  // The count of entries stays, and so do their values.
  } else {
    point = x;
    subspace_.assign(values, point);
  }
  return point;
}

arma::mat Restriction::head(const arma::mat& y) const {
  const Index columns = owned_ ? 1 : subspace_.shape.columns;
  return {y.memptr(), penalized() / columns, columns};
}

double Restriction::value(const arma::mat& y, double lambda) const {
  return checked_value(*penalty_, head(y), lambda);
}

void Restriction::prox(arma::mat& z, double step, double lambda) const {
  arma::mat part = head(z);
  checked_prox(*penalty_, part, step, lambda);
  std::copy(part.begin(), part.end(), z.begin());
}

arma::vec Restriction::as_metric(arma::vec diagonal) const {
  // Up to this spread within a block, one step for all is faster.
  constexpr double kBlockSpread = 1e3;
  constexpr double kWholeSpread = 16;
  const double allowed = separable() ? kBlockSpread : kWholeSpread;
  if (blocks_.starts.empty()) return diagonal;
  const double spread = penalty_->as<UnevenProx>() != nullptr ? allowed : kInfinity;
  for (Index block = 0; block < blocks_.count(); ++block) {
    if (blocks_.size(block) == 0) continue;
    if (!is_uneven({diagonal.memptr() + blocks_.begin(block), blocks_.size(block)})) continue;
    auto part = diagonal.subvec(blocks_.begin(block), arma::size(blocks_.size(block), 1));
    if (!(part.max() > spread * part.min()))
      part.fill(arma::accu(part) / static_cast<double>(part.n_elem));
  }
  return diagonal;
}

void Restriction::metric_prox(arma::mat& z, double step, const arma::vec& metric,
                              double lambda) const {
  const auto* uneven = blocks_.starts.empty() ? nullptr : penalty_->as<UnevenProx>();
  if (!separable() &&
      (uneven == nullptr || !is_uneven({metric.memptr(), penalized()}) || !all_finite(z))) {
    return prox(z, step / metric[0], lambda);
  }
  blaming("penalty", [&] {
    if (const auto* l1 = separable() ? penalty_->as<Thresholding>() : nullptr) {
      return soft_threshold({z.memptr(), penalized()}, l1->thresholds(lambda), metric, step);
    }
    for (Index block = 0; block < blocks_.count(); ++block) {
      const std::span weights{metric.memptr() + blocks_.begin(block), blocks_.size(block)};
      const std::span<double> part{z.memptr() + blocks_.begin(block), blocks_.size(block)};
      if (uneven != nullptr && is_uneven(weights)) {
        uneven->uneven_prox(block, part, weights, step, lambda);
      } else {
        separable_->prox_block(block, part, step / *weights.data(), lambda);
      }
    }
  });
}

arma::vec Restriction::residual(const arma::vec& y, const arma::vec& gradient,
                                const arma::vec& metric, double lambda) const {
  if (gradient.n_elem != y.n_elem || metric.n_elem != y.n_elem) {
    throw Error("a point of the subproblem has the wrong size");
  }
  // Unlike Armadillo's, these loops are vectorized.
  const Index size = y.n_elem;
  arma::vec z(size, arma::fill::none);
  const double* own = y.memptr();
  const double* slope = gradient.memptr();
  const double* weight = metric.memptr();
  double* out = z.memptr();
#pragma omp simd
  for (Index j = 0; j < size; ++j) out[j] = own[j] - slope[j] / weight[j];
  const bool was_finite = all_finite(z);
  metric_prox(z, 1, metric, lambda);
  if (was_finite && !all_finite(z)) {
    throw ComponentFailure("the penalty's proximal point holds NaN or infinity");
  }
#pragma omp simd
  for (Index j = 0; j < size; ++j) out[j] = (own[j] - out[j]) * weight[j];
  // Exact, however large an intercept is.
  for (Index j = penalized(); j < z.n_elem; ++j) z[j] = gradient[j];
  return z;
}

const Supports* supports_of(Objective& objective) {
  const ProxOperator& penalty = objective.penalty();
  const bool serves = penalty.as<Separable>() == nullptr && !objective.loss().shape().symmetric;
  return serves ? penalty.as<Supports>() : nullptr;
}

arma::uvec newcomers_at(Objective& objective, const arma::mat& x, const arma::mat& gradient,
                        double fraction) {
  const Shape shape = objective.loss().shape();
  arma::uvec found = blaming("penalty", [&] {
    return supports_of(objective)->newcomers(
        penalized_part(x, shape), penalized_part(gradient, shape), objective.lambda(), fraction);
  });
  if (!found.empty() && found.max() >= shape.penalized_rows() * shape.columns) {
    throw ComponentFailure("the penalty lists a newcomer that is no coordinate");
  }
  return found;
}

double dual_length(const arma::vec& v, const arma::vec& metric) {
  double sum = 0;
  const double* own = v.memptr();
  const double* weight = metric.memptr();
  const Index size = v.n_elem;
#pragma omp simd reduction(+ : sum)
  for (Index j = 0; j < size; ++j) sum += own[j] * (own[j] / weight[j]);
  return std::sqrt(sum);
}

}  // namespace proxnewton
