#include "core/curvature/face_factor.hpp"

#include <numeric>

#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// The cost model that chooses between updating the factor and computing it anew. Its unit is one
// flop of a matrix product.

// A flop of a pass over the factor, which is bound by memory.
constexpr double kStreamedFlop = 12;
// Removing a row with m rows below it takes m rotations: m (m + kRotationOverhead) streamed flops.
constexpr double kRotationOverhead = 200;
// A new factor of order n costs n^2 (n / 3 + kEntryCost): Cholesky, and gathering the entries.
constexpr double kEntryCost = 60;
// An iteration of conjugate gradients on n variables takes this many streamed flops, times n^2.
constexpr double kIterationFlops = 4;
// Conjugate gradients take about this many iterations with a new factor.
constexpr double kNewFactorIterations = 2;

// The matrix may be singular, so a ridge is added to its unit diagonal. It starts at this many
// machine epsilons, and grows until the factorization succeeds.
constexpr int kFirstRidgeEpsilons = 8;
constexpr int kFactorRidgeGrowth = 30;

}  // namespace

template <class T>
bool FaceFactor<T>::cover(const arma::uvec& members, Index bound, Index iterations,
                          const Entries& entries) {
  if (members_.empty()) return rebuild(members, entries);
  std::vector<Index> place_of(bound, kRemoved);
  for (Index k = 0; k < members.n_elem; ++k) place_of[members[k]] = k;

  const auto order = static_cast<double>(members_.size());
  std::vector<Index> removed;
  double work = 0;
  for (Index row = 0; row < members_.size(); ++row) {
    if (members_[row] == kRemoved) continue;
    places_[row] = std::exchange(place_of[members_[row]], kRemoved);
    if (places_[row] != kRemoved) continue;
    removed.push_back(row);
    const double below = order - static_cast<double>(row);
    work += kStreamedFlop * below * (below + kRotationOverhead);
  }
  std::vector<Index> added;
  for (Index k = 0; k < members.n_elem; ++k) {
    if (place_of[members[k]] != kRemoved) added.push_back(k);
  }
  work += order * order * static_cast<double>(added.size());

  // An old factor wastes work by extra iterations, and by the rows of removed members. Refactorize
  // once that waste and the pending updates together cost more than a new factor.
  const auto size = static_cast<double>(members.n_elem);
  const double extra_iterations =
      std::max(0.0, static_cast<double>(iterations) - kNewFactorIterations);
  wasted_work_ += kIterationFlops * kStreamedFlop *
                  (extra_iterations * size * size + std::max(0.0, order * order - size * size));
  if (work + wasted_work_ > size * size * (size / 3 + kEntryCost)) return rebuild(members, entries);

  std::for_each(removed.rbegin(), removed.rend(), [&](Index row) { remove(row); });
  return added.empty() || append(members, added, entries) || rebuild(members, entries);
}

template <class T>
void FaceFactor<T>::renumber(std::span<const Index> numbers, Index bound) {
  for (Index row = members_.size(); row-- > 0;) {
    if (members_[row] == kRemoved) continue;
    members_[row] = numbers[members_[row]];
    if (members_[row] >= bound) remove(row);
  }
}

template <class T>
bool FaceFactor<T>::rebuild(const arma::uvec& members, const Entries& entries) {
  const Index size = members.n_elem;
  members_.assign(members.begin(), members.end());
  places_.resize(size);
  std::iota(places_.begin(), places_.end(), 0);
  factor_.resize(size, 0);
  wasted_work_ = 0;
  const int parts = threads_for(static_cast<double>(size * size));
  for (ridge_ = kFirstRidgeEpsilons * std::numeric_limits<T>::epsilon(); ridge_ < 1;
       ridge_ *= kFactorRidgeGrowth) {
    run_parts(parts, [&](int part) {
      for (Index j = part; j < size; j += parts) {
        entries(j, std::span(places_).subspan(j), factor_.column(j) + j);
        factor_.column(j)[j] += ridge_;
      }
    });
    if (blas::factorize(factor_.view())) return true;
  }
  clear();
  return false;
}

// Deleting a row and column is a rank-one update of the trailing factor, by Givens rotations.
template <class T>
void FaceFactor<T>::remove(Index row) {
  const Index order = members_.size();
  T* deleted = factor_.column(row);
  for (Index j = row + 1; j < order; ++j) {
    if (deleted[j] == 0) continue;
    T* column = factor_.column(j);
    const T length = std::sqrt(column[j] * column[j] + deleted[j] * deleted[j]);
    blas::rotate(column + j, deleted + j, order - j, column[j] / length, deleted[j] / length);
    deleted[j] = 0;
  }
  for (Index j = 0; j < row; ++j) factor_.column(j)[row] = 0;
  deleted[row] = 1;
  members_[row] = places_[row] = kRemoved;
}

// Block Cholesky: the new rows [B C] of the matrix become [B L'^-1, chol(C - B (L L')^-1 B')].
template <class T>
bool FaceFactor<T>::append(const arma::uvec& members, const std::vector<Index>& added,
                           const Entries& entries) {
  while (!members_.empty() && members_.back() == kRemoved) members_.pop_back();
  const Index old = members_.size();
  places_.resize(old);
  for (const Index place : added) {
    members_.push_back(members[place]);
    places_.push_back(place);
  }
  factor_.resize(members_.size(), old);
  const blas::View<T> whole = factor_.view();

  std::vector<Index> rows = places_;
  std::replace(rows.begin(), rows.end(), kRemoved, added[0]);
  std::vector<T> line(rows.size());
  for (Index row = old; row < rows.size(); ++row) {
    entries(rows[row], std::span(rows).first(row + 1), line.data());
    for (Index j = 0; j <= row; ++j) whole(row, j) = members_[j] == kRemoved ? 0 : line[j];
    whole(row, row) += ridge_;
  }
  const blas::View<T> below = whole.part(old, 0, added.size(), old);
  const blas::View<T> corner = whole.part(old, old, added.size(), added.size());
  blas::divide_by_transpose(whole.part(0, 0, old, old), below);
  blas::multiply_by_transpose<T>(-1, below, 1, corner);
  return blas::factorize(corner);
}

template <class T>
arma::vec FaceFactor<T>::solve(const arma::vec& rhs) {
  // The right-hand side is scaled to at most 1, to stay in the range of single precision.
  double largest = std::numeric_limits<double>::min();
  for (const double entry : rhs) largest = std::max(largest, std::abs(entry));
  std::vector<T> x(members_.size());
  for (Index row = 0; row < x.size(); ++row) {
    if (members_[row] != kRemoved) x[row] = static_cast<T>(rhs[places_[row]] / largest);
  }
  blas::solve_factorized(factor_.view(), x.data());
  arma::vec solution(rhs.n_elem, arma::fill::none);
  for (Index row = 0; row < x.size(); ++row) {
    if (members_[row] != kRemoved) solution[places_[row]] = x[row] * largest;
  }
  return solution;
}

template class FaceFactor<float>;
template class FaceFactor<double>;

}  // namespace proxnewton
