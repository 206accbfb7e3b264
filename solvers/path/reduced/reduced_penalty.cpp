#include "solvers/path/reduced/reduced_penalty.hpp"

#include <proxnewton/constrained_dual.hpp>
#include <proxnewton/iterative_prox.hpp>
#include <proxnewton/nonseparable.hpp>

#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// It shares the matrix's memory.
arma::mat as_one_column(const arma::mat& x) {
  return {const_cast<double*>(x.memptr()), x.n_elem, 1, false, true};
}

}  // namespace

ReducedPenalty::ReducedPenalty(const ProxOperator& whole, const Numbering& numbering)
    : whole_(whole), numbering_(numbering) {
  follow_rows();
}

void ReducedPenalty::follow_rows() {
  std::unique_ptr<ProxOperator> part = blaming(
      "penalty", [&] { return whole_.as<Separable>()->restricted(numbering_.blocks(), {}); });
  if (part == nullptr || part->as<Separable>() == nullptr) {
    throw ComponentFailure("the penalty's restriction is not separable");
  }
  inner_.emplace(*part);
  part_ = std::move(part);
}

bool ReducedPenalty::is_faithful() const {
  const Shape& shape = numbering_.whole();
  const arma::mat zero(shape.penalized_rows(), shape.columns, arma::fill::zeros);
  return inner_->matches(whole_) &&
         !offers_any<ConstrainedDual, TiedFaces, CostlyProx, IterativeProx>(whole_) &&
         checked_value(whole_, zero, 1) == 0;
}

bool ReducedPenalty::offers(std::string_view capability) const {
  return capability == Separable::kName || inner_->offers(capability);
}

double ReducedPenalty::value(const arma::mat& x, double lambda) const {
  return part_->value(as_one_column(x), lambda);
}

void ReducedPenalty::prox(arma::mat& z, double step, double lambda) const {
  arma::mat column = as_one_column(z);
  part_->prox(column, step, lambda);
}

Blocks ReducedPenalty::unsettled(const arma::mat& x, const arma::mat& gradient,
                                 double lambda) const {
  return inner_->get<Separable>().unsettled(as_one_column(x), as_one_column(gradient), lambda);
}

std::unique_ptr<ProxOperator> ReducedPenalty::restricted(const Blocks& some,
                                                         const arma::vec& repeats) const {
  return inner_->get<Separable>().restricted(some, repeats);
}

void ReducedPenalty::prox_block(Index block, std::span<double> z, double step,
                                double lambda) const {
  inner_->get<Separable>().prox_block(block, z, step, lambda);
}

void ReducedPenalty::uneven_prox(Index block, std::span<double> z, std::span<const double> metric,
                                 double step, double lambda) const {
  inner_->get<UnevenProx>().uneven_prox(block, z, metric, step, lambda);
}

Face ReducedPenalty::face(const arma::mat& x, double lambda) const {
  return inner_->get<Faces>().face(as_one_column(x), lambda);
}

std::optional<arma::uvec> ReducedPenalty::unpenalized(double lambda) const {
  return inner_->get<PenaltyDual>().unpenalized(lambda);
}

double ReducedPenalty::dual_scale(const arma::mat& v, double lambda) const {
  return inner_->get<PenaltyDual>().dual_scale(as_one_column(v), lambda);
}

double ReducedPenalty::conjugate(const arma::mat& v, double lambda) const {
  return inner_->get<PenaltyDual>().conjugate(as_one_column(v), lambda);
}

Thresholds ReducedPenalty::thresholds(double lambda) const {
  return inner_->get<Thresholding>().thresholds(lambda);
}

BoundedL1 ReducedPenalty::bounded_l1(double lambda) const {
  return inner_->get<BoundedL1Form>().bounded_l1(lambda);
}

double ReducedConcavePenalty::value(const arma::mat& x, double lambda) const {
  return convex_.value(x, lambda) + concave_part(x, lambda, nullptr);
}

void ReducedConcavePenalty::prox(arma::mat& z, double step, double lambda) const {
  const arma::uvec& own = numbering_.blocks().coordinates;
  arma::mat all(numbering_.whole().penalized_rows(), z.n_cols, arma::fill::zeros);
  for (Index j = 0; j < z.n_elem; ++j) all[own[j]] = z[j];
  whole_.prox(all, step, lambda);
  for (Index j = 0; j < z.n_elem; ++j) z[j] = all[own[j]];
}

double ReducedConcavePenalty::concave_part(const arma::mat& x, double lambda,
                                           arma::mat* gradient) const {
  if (gradient != nullptr) gradient->set_size(arma::size(x));
  const arma::vec once(x.n_elem, arma::fill::ones);
  return terms_.concave_terms(numbering_.blocks().coordinates, once.memptr(), x.memptr(), lambda,
                              gradient == nullptr ? nullptr : gradient->memptr());
}

double ReducedConcavePenalty::concave_terms(std::span<const Index> coordinates,
                                            const double* repeats, const double* values,
                                            double lambda, double* slopes) const {
  const arma::uvec& own = numbering_.blocks().coordinates;
  std::vector<Index> in_whole(coordinates.size());
  std::ranges::transform(coordinates, in_whole.begin(), [&](Index j) { return own[j]; });
  return terms_.concave_terms(in_whole, repeats, values, lambda, slopes);
}

}  // namespace proxnewton
