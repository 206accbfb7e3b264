#include "problems/losses/combinators/sum.hpp"

#include <utility>

#include "core/curvature/diagonal_curvature.hpp"
#include "core/curvature/owner.hpp"
#include "core/numeric/evaluation.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "problems/losses/combinators/composition.hpp"

namespace proxnewton {
namespace {

// x, truncated or padded with zeros to this many rows.
arma::mat with_rows(arma::mat x, Index rows) {
  x.resize(rows, x.n_cols);
  return x;
}

std::function<double(double)> weighted_sum(std::vector<std::function<double(double)>> functions,
                                           double factor) {
  return [functions = std::move(functions), factor](double t) {
    double sum = 0;
    for (const auto& function : functions) sum += function(t);
    return factor * sum;
  };
}

Shape common_shape(const std::vector<std::shared_ptr<SmoothFunction>>& functions) {
  if (functions.empty()) throw InputError("a sum needs at least one term");
  Shape shape = checked_part(functions[0])->shape();
  for (const auto& function : functions) {
    const Shape own = checked_part(function)->shape();
    if (own.penalized_rows() != shape.penalized_rows() || own.columns != shape.columns) {
      throw InputError("the terms of a sum take " +
                       shape_text(shape.penalized_rows(), shape.columns) + " and " +
                       shape_text(own.penalized_rows(), own.columns) +
                       " coefficients, besides intercepts: they must agree");
    }
    shape = {std::max(shape.rows, own.rows), shape.columns, shape.intercept || own.intercept,
             shape.symmetric && own.symmetric};
  }
  return shape;
}

}  // namespace

SmoothSum::SmoothSum(const std::vector<std::shared_ptr<SmoothFunction>>& functions, double factor)
    : shape_(common_shape(functions)), factor_(factor) {
  for (const auto& function : functions) {
    const bool can_lead =
        function->as<Parameterized>() != nullptr && function->shape().rows == shape_.rows;
    if (leader_ == nullptr && can_lead) leader_ = function;
  }
  for (const auto& function : functions) {
    const Index rows = function->shape().rows;
    const auto change = [this, function, rows](const arma::mat& x) {
      return own_coordinates(*function, with_rows(to_user(with_rows(x, shape_.rows)), rows));
    };
    terms_.push_back(
        {function == leader_ ? function : with_changed_coordinates(function, change), rows});
  }
}

template <class Capability>
bool SmoothSum::all_offer() const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [](const Term& term) { return term.function->as<Capability>() != nullptr; });
}

Communicator* SmoothSum::communicator() const {
  for (const Term& term : terms_) {
    if (const auto* split = term.function->as<Distributed>()) return split->communicator();
  }
  return nullptr;
}

bool SmoothSum::offers(std::string_view capability) const {
  if (capability == Distributed::kName) return communicator() != nullptr;
  if (capability == HessianProducts::kName) return all_offer<HessianProducts>();
  if (capability == LineValues::kName) return all_offer<LineValues>();
  if (capability == Scales::kName) return all_offer<Scales>();
  if (capability == LossDual::kName) return all_offer<LossDual>();
  if (capability == Parameterized::kName) return leader_ != nullptr;
  if (capability == RelativeIntercepts::kName) {
    return shape_.intercept && std::all_of(terms_.begin(), terms_.end(), [&](const Term& term) {
             return term.rows < shape_.rows || term.function->as<RelativeIntercepts>() != nullptr;
           });
  }
  if (capability != SubspaceHessian::kName) return true;
  // A function keeps the state of one Curvature at a time, so it must not occur twice. A function
  // of a symmetric matrix needs a mirrored subspace, so the terms must agree on symmetry.
  for (const Term& term : terms_) {
    const auto same = [&](const Term& other) { return other.function == term.function; };
    if (std::count_if(terms_.begin(), terms_.end(), same) > 1) return false;
    if (term.function->shape().symmetric != shape_.symmetric) return false;
  }
  return all_offer<SubspaceHessian>();
}

bool SmoothSum::convex() const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [](const Term& term) { return term.function->convex(); });
}

// The first of the terms' initial points at which the sum is finite.
arma::mat SmoothSum::initial_point() {
  arma::mat x;
  for (const Term& term : terms_) {
    x = with_rows(term.function->initial_point(), shape_.rows);
    if (terms_.size() == 1 || std::isfinite(evaluate(x, nullptr))) break;
  }
  return x;
}

const Iterate& SmoothSum::evaluated(Term& term, const arma::mat& x) {
  arma::mat own = with_rows(x, term.rows);
  if (!term.stamp.is_current() || !same_bits(own, term.last.x)) {
    term.stamp.renew();
    term.last.x.reset();
    term.last.smooth = evaluate_in_shape(*term.function, own, &term.last.gradient);
    term.last.x = std::move(own);
  }
  return term.last;
}

void SmoothSum::forget() {
  for (Term& term : terms_) term.last.x.reset();
}

double SmoothSum::evaluate(const arma::mat& x, arma::mat* gradient) {
  double value = 0;
  if (gradient != nullptr) {
    gradient->zeros(shape_.rows, shape_.columns);
    forget();
  }
  for (Term& term : terms_) {
    value += gradient == nullptr ? term.function->evaluate(with_rows(x, term.rows), nullptr)
                                 : evaluated(term, x).smooth;
    if (!std::isfinite(value)) break;
    if (gradient != nullptr) gradient->head_rows(term.rows) += factor_ * term.last.gradient;
  }
  return factor_ * value;
}

arma::mat SmoothSum::hessian_times(const arma::mat& x, const arma::mat& v) {
  arma::mat sum(shape_.rows, shape_.columns);
  for (const Term& term : terms_) {
    sum.head_rows(term.rows) += factor_ * term.function->as<HessianProducts>()->hessian_times(
                                              with_rows(x, term.rows), with_rows(v, term.rows));
  }
  return sum;
}

std::pair<arma::uvec, arma::uvec> SmoothSum::seen_by(const Term& term,
                                                     const arma::uvec& coordinates) const {
  std::vector<Index> places;
  std::vector<Index> numbers;
  for (Index j = 0; j < coordinates.n_elem; ++j) {
    const Index row = coordinates[j] % shape_.rows;
    if (row >= term.rows) continue;
    places.push_back(j);
    numbers.push_back(row + coordinates[j] / shape_.rows * term.rows);
  }
  return {places, numbers};
}

// Intercepts come last in a subspace, so each term's variables are a prefix of the sum's.
std::shared_ptr<Curvature> SmoothSum::hessian_on(const HessianRequest& request, bool exact,
                                                 std::shared_ptr<Curvature> previous) {
  const std::shared_ptr<SummedCurvature> last = state_behind(previous, last_hessian_);
  std::vector<CurvaturePart> parts;
  for (Term& term : terms_) {
    const Subspace subspace{term.function->shape(),
                            seen_by(term, request.subspace.coordinates).second,
                            request.subspace.mirrored};
    if (subspace.size() == 0) {
      parts.push_back({diagonal_curvature({}), 0});
      continue;
    }
    const arma::vec residual = request.residual.head(subspace.size()) / factor_;
    const arma::vec guess = request.diagonal_guess.head(subspace.size()) / factor_;
    const HessianRequest own{evaluated(term, request.point.x),
                             subspace,
                             residual,
                             guess,
                             request.model_error,
                             request.step_length};
    const bool reusable = last != nullptr && last->parts()[parts.size()].size > 0;
    parts.push_back({term.function->as<SubspaceHessian>()->hessian_on(
                         own, exact, reusable ? last->parts()[parts.size()].curvature : nullptr),
                     subspace.size()});
  }
  auto sum = std::make_shared<SummedCurvature>(std::move(parts), request.subspace.size(), factor_);
  if (!sum->offers(CoordinateUpdates::kName)) {
    throw MissingCapability("Hessian", CoordinateUpdates::kName);
  }
  last_hessian_ = sum;
  return sum;
}

std::function<double(double)> SmoothSum::line(const arma::mat& from, const arma::mat& to) {
  // A term's line may refer to its end points, so the result keeps them alive.
  auto ends = std::make_shared<std::vector<arma::mat>>(2 * terms_.size());
  std::vector<std::function<double(double)>> lines;
  for (const Term& term : terms_) {
    const arma::mat& start = (*ends)[2 * lines.size()] = with_rows(from, term.rows);
    const arma::mat& end = (*ends)[2 * lines.size() + 1] = with_rows(to, term.rows);
    lines.push_back(term.function->as<LineValues>()->line(start, end));
  }
  return [ends, sum = weighted_sum(std::move(lines), factor_)](double t) { return sum(t); };
}

// Each term's share of the objective is unknown, so the scale is |objective|. Its floor, which
// guards against rounding, is the sum of the terms' scales at an objective of zero.
double SmoothSum::objective_scale(double objective) {
  const auto scale_at = [](const Term& term, double value) {
    return term.function->as<Scales>()->objective_scale(value);
  };
  if (terms_.size() == 1) return factor_ * scale_at(terms_[0], objective / factor_);
  double least = 0;
  for (const Term& term : terms_) least += factor_ * scale_at(term, 0);
  return std::max(std::abs(objective), least);
}

arma::vec SmoothSum::curvature_scales(const arma::mat& x, const arma::uvec& coordinates) {
  arma::vec sum(coordinates.n_elem);
  for (const Term& term : terms_) {
    const auto [places, numbers] = seen_by(term, coordinates);
    const arma::vec scales =
        term.function->as<Scales>()->curvature_scales(with_rows(x, term.rows), numbers);
    for (Index j = 0; j < places.n_elem; ++j) sum[places[j]] += factor_ * scales[j];
  }
  return sum;
}

// The terms' dual points add up, and so do their gaps. Each dual point is zero at the
// unpenalized coordinates. If two terms depend on those, only the sum of their gradients vanishes
// there at the optimum, so the gap would not close and none is offered.
std::optional<DualPoint> SmoothSum::dual_point(const arma::mat& x, const arma::mat& /*gradient*/,
                                               const arma::uvec& unpenalized) {
  arma::mat slope(shape_.rows, shape_.columns);
  std::vector<std::function<double(double)>> gaps;
  bool claimed = false;
  for (Term& term : terms_) {
    const arma::uvec own = seen_by(term, unpenalized).second;
    if (!own.empty() && std::exchange(claimed, true)) return std::nullopt;
    const Iterate& at = evaluated(term, x);
    auto point = term.function->as<LossDual>()->dual_point(at.x, at.gradient, own);
    if (!point) return std::nullopt;
    slope.head_rows(term.rows) += factor_ * point->slope;
    gaps.push_back(std::move(point->gap));
  }
  return DualPoint{std::move(slope), weighted_sum(std::move(gaps), factor_)};
}

arma::mat SmoothSum::to_user(arma::mat x) const {
  return leader_ == nullptr ? x : leader_->as<Parameterized>()->to_user(std::move(x));
}

arma::mat SmoothSum::from_user(arma::mat coefficients) const {
  return leader_->as<Parameterized>()->from_user(std::move(coefficients));
}

arma::vec SmoothSum::row_scales() const { return leader_->as<Parameterized>()->row_scales(); }

std::shared_ptr<SmoothFunction> make_sum(
    const std::vector<std::shared_ptr<SmoothFunction>>& terms) {
  return std::make_shared<SmoothSum>(terms, 1);
}

}  // namespace proxnewton
