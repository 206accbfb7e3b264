#include "subsolvers/faces/tied_system.hpp"

#include "core/numeric/blas.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

constexpr Index kMostTiedIterations = 60;
// A factor of order k takes the time of k^3 / 24 entries of a product, and a product reads at least
// min(k, 100) entries per variable.
constexpr double kFactorEntriesPerCube = 1.0 / 24;
constexpr double kEntriesPerVariable = 100;
// This share of its diagonal keeps a matrix from single-precision products positive definite.
constexpr double kTiedRidge = 1e-6;

// B'v, or without signs the sums of v over the ties.
arma::vec tie_sums(const TiedFace& face, const arma::vec& v, bool with_signs = true) {
  const Blocks& ties = face.ties;
  arma::vec sums(ties.count(), arma::fill::none);
  for (Index tie = 0; tie < sums.n_elem; ++tie) {
    double sum = 0;
    for (Index k = ties.begin(tie); k < ties.begin(tie + 1); ++k) {
      sum += (with_signs ? face.signs[k] : 1) * v[ties.coordinates[k]];
    }
    sums[tie] = sum;
  }
  return sums;
}

// Writes one tie's part of B t.
void move_tie(const TiedFace& face, Index tie, double amount, arma::vec& v) {
  for (Index k = face.ties.begin(tie); k < face.ties.begin(tie + 1); ++k) {
    v[face.ties.coordinates[k]] = face.signs[k] * amount;
  }
}

// B t, among `size` variables.
arma::vec tied_move(const TiedFace& face, const arma::vec& t, Index size) {
  arma::vec v(size, arma::fill::zeros);
  for (Index tie = 0; tie < t.n_elem; ++tie) move_tie(face, tie, t[tie], v);
  return v;
}

// (diag(diagonal) less the face's downdates) t.
arma::vec downdated_times(const TiedFace& face, const arma::vec& diagonal, const arma::vec& t) {
  arma::vec product = diagonal % t;
  for (const auto& [first, u] : face.downdates) {
    double along = 0;
    for (Index k = 0; k < u.n_elem; ++k) along += u[k] * t[first + k];
    for (Index k = 0; k < u.n_elem; ++k) product[first + k] -= along * u[k];
  }
  return product;
}

// A hash of each tie's coordinates and signs, in any order.
std::vector<std::uint64_t> tie_keys(const TiedFace& face) {
  std::vector<std::uint64_t> keys(face.ties.count());
  for (Index tie = 0; tie < keys.size(); ++tie) {
    for (Index k = face.ties.begin(tie); k < face.ties.begin(tie + 1); ++k) {
      const Index signed_coordinate = 2 * face.ties.coordinates[k] + (face.signs[k] < 0 ? 1 : 0);
      keys[tie] += static_cast<std::uint64_t>(hashed_fraction(signed_coordinate) * 0x1p53);
    }
  }
  return keys;
}

}  // namespace

TiedSystem::TiedSystem(Subproblem& subproblem)
    : subproblem_(subproblem), diagonal_(subproblem.metric()) {
  auto* updates = subproblem.hessian().as<CoordinateUpdates>();
  const arma::vec own = updates == nullptr ? arma::vec() : updates->diagonal();
  for (Index j = 0; j < own.n_elem; ++j) {
    if (own[j] > 0) diagonal_[j] = own[j];
  }
}

void TiedSystem::update_matrix(const TiedFace& face, const std::vector<std::uint64_t>& keys) {
  const Index count = keys.size();
  arma::mat matrix(count, count, arma::fill::none);
  std::vector<std::pair<Index, Index>> kept;
  arma::vec column(diagonal_.n_elem, arma::fill::zeros);
  for (Index tie = 0; tie < count; ++tie) {
    if (const auto known = rows_.find(keys[tie]); known != rows_.end()) {
      kept.emplace_back(tie, known->second);
      continue;
    }
    move_tie(face, tie, 1, column);
    const arma::vec sums = tie_sums(face, subproblem_.hessian().times(column));
    move_tie(face, tie, 0, column);
    ++products_;
    for (Index other = 0; other < count; ++other) {
      matrix.at(other, tie) = matrix.at(tie, other) = sums[other];
    }
  }
  for (const auto& [j, old_j] : kept) {
    for (const auto& [i, old_i] : kept) matrix.at(i, j) = matrix_.at(old_i, old_j);
  }
  matrix_ = std::move(matrix);
  rows_.clear();
  for (Index tie = 0; tie < count; ++tie) rows_[keys[tie]] = tie;
}

TiedSystem::Solver TiedSystem::factor_if_it_pays(const TiedFace& face, const arma::vec& added) {
  const auto order = static_cast<double>(added.n_elem);
  double cost = kFactorEntriesPerCube * order * order * order /
                (static_cast<double>(diagonal_.n_elem) * std::min(order, kEntriesPerVariable));
  if (credit_ < cost + order - static_cast<double>(rows_.size())) return {};
  const std::vector<std::uint64_t> keys = tie_keys(face);
  for (const std::uint64_t key : keys) cost += rows_.contains(key) ? 0 : 1;
  if (credit_ < cost) return {};
  credit_ -= cost;
  update_matrix(face, keys);
  arma::mat factor = matrix_;
  for (Index k = 0; k < added.n_elem; ++k)
    factor.at(k, k) += kTiedRidge * factor.at(k, k) + added[k];
  for (const auto& [first, u] : face.downdates) {
    for (Index j = 0; j < u.n_elem; ++j) {
      kernels::add_scaled(-u[j], u.memptr(), u.n_elem, &factor.at(first, first + j));
    }
  }
  if (!blas::factorize(whole_view(factor))) return {};
  credit_ += last_plain_run_;
  return [lower = std::move(factor)](const arma::vec& rhs) mutable {
    arma::vec solution = rhs;
    blas::solve_factorized(whole_view(lower), solution.memptr());
    return solution;
  };
}

TiedStep TiedSystem::solve(const TiedFace& face, const arma::vec& slope, double damping,
                           double reduction) {
  const Index size = slope.n_elem;
  const arma::vec diagonal = tie_sums(face, diagonal_, false);
  const arma::vec metric = tie_sums(face, subproblem_.metric(), false);
  arma::vec added = damping * diagonal;
  if (!face.curvature.empty()) added += face.curvature;
  Solver precondition = factor_if_it_pays(face, added);
  const bool plain = !precondition;
  if (plain) {
    precondition = [sum = arma::vec(diagonal + added)](const arma::vec& r) -> arma::vec {
      return r / sum;
    };
  }
  // The residual loses the multiple of the normal that leaves its preconditioned form on the face.
  const arma::vec across = face.normal.empty() ? arma::vec() : precondition(face.normal);
  const double normal_square = across.empty() ? 0 : inner(across, face.normal);
  arma::vec residual = -tie_sums(face, slope);
  arma::vec t(residual.n_elem, arma::fill::zeros);
  arma::vec direction = t;
  const double enough = subproblem_.target() / 2;
  double first_alignment = 0;
  double last_alignment = kInfinity;
  Index iteration = 0;
  for (; iteration < kMostTiedIterations; ++iteration) {
    if (normal_square > 0) residual -= inner(across, residual) / normal_square * face.normal;
    if (iteration > 0 && std::sqrt(inner(residual, residual / metric)) <= enough) break;
    const arma::vec smoothed = precondition(residual);
    const double alignment = inner(residual, smoothed);
    if (iteration == 0) first_alignment = alignment;
    if (!(alignment > reduction * reduction * first_alignment)) break;
    direction = smoothed + alignment / std::exchange(last_alignment, alignment) * direction;
    const arma::vec bent =
        tie_sums(face, subproblem_.hessian().times(tied_move(face, direction, size))) +
        downdated_times(face, added, direction);
    ++products_;
    const double length = alignment / inner(direction, bent);
    if (!(length > 0 && length < kInfinity)) break;
    t += length * direction;
    residual -= length * bent;
  }
  if (plain) credit_ += last_plain_run_ = static_cast<double>(iteration);
  TiedStep found{tied_move(face, t, size), arma::vec(size, arma::fill::zeros)};
  if (face.curvature.empty()) return found;
  const arma::vec counts = tie_sums(face, arma::ones(size), false);
  found.bend = tied_move(face, downdated_times(face, face.curvature, t) / counts, size);
  return found;
}

}  // namespace proxnewton
