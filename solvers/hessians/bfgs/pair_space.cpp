#include "solvers/hessians/bfgs/pair_space.hpp"

namespace proxnewton {
namespace {

// Every variable: for a mirrored subspace, the upper triangle by columns.
Subspace enclosing_space(const Subspace& part) {
  const Index rows = part.shape.rows;
  const Index size = part.mirrored ? rows * (rows + 1) / 2 : part.shape.size();
  if (part.size() == size) return part;
  Subspace whole{part.shape, arma::uvec(size), part.mirrored};
  Index next = 0;
  for (Index column = 0; column < part.shape.columns; ++column) {
    for (Index row = 0; row < (part.mirrored ? column + 1 : rows); ++row) {
      whole.coordinates[next++] = column * rows + row;
    }
  }
  return whole;
}

}  // namespace

void PairSpace::set_whole(Subspace whole) {
  whole_ = std::move(whole);
  is_point_ = !whole_.mirrored && whole_.size() == whole_.shape.size() &&
              std::ranges::is_sorted(whole_.coordinates);
}

std::optional<arma::uvec> PairSpace::become(const Subspace& part, Index absent) {
  all_ = true;
  // A solve has only one order for all variables.
  const bool both_full = part.size() == part.shape.size() && part.size() == whole_.size();
  if (both_full || std::ranges::equal(part.coordinates, whole_.coordinates)) return std::nullopt;
  arma::uvec sources(part.size(), arma::fill::value(absent));
  if (whole_.size() > 0) {
    place_of_.resize(part.shape.size());
    for (Index j = 0; j < whole_.size(); ++j) place_of_[whole_.coordinates[j]] = j;
    for (Index j = 0; j < part.size(); ++j) {
      // The entries of other coordinates are left over from earlier spaces.
      const Index place = place_of_[part.coordinates[j]];
      if (place < whole_.size() && whole_.coordinates[place] == part.coordinates[j])
        sources[j] = place;
    }
  }
  set_whole(part);
  return sources;
}

bool PairSpace::enter(const Subspace& part) {
  const bool fresh = whole_.size() == 0 || whole_.mirrored != part.mirrored;
  if (fresh) {
    set_whole(enclosing_space(part));
    place_of_.reset();
  }
  all_ = std::ranges::equal(part.coordinates, whole_.coordinates);
  if (all_) return fresh;
  if (place_of_.empty()) {
    place_of_.zeros(whole_.shape.size());
    for (Index j = 0; j < whole_.size(); ++j) place_of_[whole_.coordinates[j]] = j;
  }
  places_ = part.coordinates;
  for (Index& place : places_) place = place_of_[place];
  return fresh;
}

arma::vec identity_guess(const HessianRequest& request) {
  const arma::vec repeats = request.subspace.repeats();
  return repeats * (arma::accu(request.diagonal_guess) / arma::accu(repeats));
}

bool follow_guess(const PairSpace& space, const arma::vec& guess, arma::vec& diagonal) {
  constexpr double kTolerated = 2;
  double least = kInfinity;
  double most = 0;
  for (Index j = 0; j < space.size(); ++j) {
    const double known = diagonal[space.place(j)];
    if (known == 0) continue;
    least = std::min(least, guess[j] / known);
    most = std::max(most, guess[j] / known);
  }
  const double ratio = most > 0 ? std::sqrt(least) * std::sqrt(most) : 1;
  const bool renew = most > kTolerated * least;
  for (Index j = 0; j < space.size(); ++j) {
    double& entry = diagonal[space.place(j)];
    if (renew || entry == 0) entry = guess[j] / ratio;
  }
  return renew;
}

}  // namespace proxnewton
