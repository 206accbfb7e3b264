#include "problems/penalties/combinators/block_sum.hpp"

#include <numeric>

#include "core/numeric/scan.hpp"
#include "problems/penalties/shared/face_builder.hpp"

namespace proxnewton {

arma::mat BlockSum::Part::take(const arma::mat& x) const {
  arma::mat values = entries_at(x, coordinates);
  values.reshape(coordinates.n_elem / columns, columns);
  return values;
}

void BlockSum::Part::put(const arma::mat& values, arma::mat& x) const {
  for (Index k = 0; k < coordinates.n_elem; ++k) x[coordinates[k]] = values[k];
}

bool BlockSum::Part::moves(const arma::mat& x, const arma::mat& gradient, double lambda) const {
  if (!take(x).is_zero()) return true;
  arma::mat z = -take(gradient);
  h->prox(z, 1, lambda);
  return !z.is_zero();
}

void BlockSum::assemble(std::vector<Part> parts) {
  parts_ = std::move(parts);
  for (Part& part : parts_) {
    part.is_block = part.may_be_block && !part.h.has(Separable::kName) &&
                    !part.h.has(ConcaveSplit::kName) && !part.h.has(CostlyProx::kName) &&
                    !part.h.has(IterativeProx::kName);
  }
  block_of_.reset();
  if (offers(Separable::kName)) number_blocks();
  if (!offers(ConcaveSplit::kName)) return;
  std::vector<Part> convex = parts_;
  for (Part& part : convex) {
    if (const auto* split = part.h->as<ConcaveSplit>()) part.h = Held(split->convex_part());
  }
  convex_ = std::make_unique<BlockSum>();
  convex_->assemble(std::move(convex));
}

void BlockSum::number_blocks() {
  std::vector<Source> sources;
  std::vector<Index> coordinates;
  std::vector<Index> starts{0};
  own_blocks_.clear();
  for (Index p = 0; p < parts_.size(); ++p) {
    const Index size = parts_[p].coordinates.n_elem;
    const Blocks& own =
        own_blocks_.emplace_back(parts_[p].is_block ? Blocks{first_indices(size), {0, size}}
                                                    : parts_[p].h.separable()->blocks());
    for (Index block = 0; block < own.count(); ++block) {
      sources.push_back({p, block});
      starts.push_back(starts.back() + own.size(block));
    }
    for (const Index j : own.coordinates) coordinates.push_back(parts_[p].coordinates[j]);
  }
  std::vector<Index> order(sources.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return coordinates[starts[a]] < coordinates[starts[b]]; });
  blocks_ = blocks_numbered({arma::uvec(coordinates), arma::uvec(starts)}, order);
  if (elementwise()) blocks_.starts.reset();
  sources_.clear();
  block_of_.set_size(coordinates.size());
  for (Index block = 0; block < order.size(); ++block) {
    sources_.push_back(sources[order[block]]);
    for (Index k = blocks_.begin(block); k < blocks_.begin(block + 1); ++k) {
      block_of_[blocks_.coordinates[k]] = block;
    }
  }
}

bool BlockSum::offers(std::string_view capability) const {
  if (capability == ConcaveSplit::kName || capability == CostlyProx::kName ||
      capability == IterativeProx::kName) {
    return std::any_of(parts_.begin(), parts_.end(),
                       [&](const Part& part) { return part.h.has(capability); });
  }
  const bool for_lambda = capability == LargestLambda::kName;
  if (for_lambda && !needs_lambda()) return false;
  return std::all_of(parts_.begin(), parts_.end(), [&](const Part& part) {
    if (part.is_block && capability == Separable::kName) return true;
    return part.h.has(capability) || (for_lambda && !part.h->needs_lambda());
  });
}

bool BlockSum::needs_lambda() const {
  return std::any_of(parts_.begin(), parts_.end(),
                     [](const Part& part) { return part.h->needs_lambda(); });
}

double BlockSum::value(const arma::mat& x, double lambda) const {
  double sum = 0;
  for (const Part& part : parts_) sum += part.h->value(part.take(x), lambda);
  return sum;
}

void BlockSum::prox(arma::mat& z, double step, double lambda) const {
  for (const Part& part : parts_) {
    arma::mat values = part.take(z);
    part.h->prox(values, step, lambda);
    part.put(values, z);
  }
}

std::vector<const IterativeProx*> BlockSum::iterative_parts() const {
  std::vector<const IterativeProx*> found;
  for (const Part& part : parts_) {
    if (const auto* iterative = part.h->as<IterativeProx>()) found.push_back(iterative);
  }
  return found;
}

void BlockSum::allow_error(double error) const {
  const std::vector<const IterativeProx*> parts = iterative_parts();
  for (const auto* part : parts) part->allow_error(error / static_cast<double>(parts.size()));
}

double BlockSum::last_error() const {
  double sum = 0;
  for (const auto* part : iterative_parts()) sum += part->last_error();
  return sum;
}

bool BlockSum::elementwise() const {
  return std::all_of(parts_.begin(), parts_.end(), [](const Part& part) {
    return !part.is_block && part.h.separable()->elementwise();
  });
}

Blocks BlockSum::unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const {
  std::vector<Index> found;
  for (const Part& part : parts_) {
    if (part.is_block) {
      if (part.moves(x, gradient, lambda)) found.push_back(block_of_[part.coordinates[0]]);
      continue;
    }
    const Blocks own = part.h.separable()->unsettled(part.take(x), part.take(gradient), lambda);
    for (Index block = 0; block < own.count(); ++block) {
      found.push_back(block_of_[part.coordinates[own.coordinates[own.begin(block)]]]);
    }
  }
  std::sort(found.begin(), found.end());
  return blocks_numbered(blocks_, found);
}

std::unique_ptr<ProxOperator> BlockSum::restricted(const Blocks& blocks,
                                                   const arma::vec& repeats) const {
  std::vector<std::vector<Index>> own_numbers(parts_.size());
  std::vector<std::vector<Index>> places(parts_.size());
  for (Index block = 0; block < blocks.count(); ++block) {
    const Source source = sources_[block_of_[blocks.coordinates[blocks.begin(block)]]];
    own_numbers[source.part].push_back(source.block);
    for (Index k = blocks.begin(block); k < blocks.begin(block + 1); ++k) {
      places[source.part].push_back(k);
    }
  }
  std::vector<Part> parts;
  for (Index p = 0; p < parts_.size(); ++p) {
    if (places[p].empty()) continue;
    const arma::uvec coordinates(places[p]);
    if (parts_[p].is_block) {
      parts.push_back({Held(*parts_[p].h), coordinates, parts_[p].columns, true});
      continue;
    }
    parts.push_back(
        {Held(parts_[p].h.separable()->restricted(blocks_numbered(own_blocks_[p], own_numbers[p]),
                                                  entries_at(repeats, coordinates))),
         coordinates});
  }
  auto sum = std::make_unique<BlockSum>();
  sum->assemble(std::move(parts));
  return sum;
}

void BlockSum::prox_block(Index block, std::span<double> z, double step, double lambda) const {
  const Part& part = parts_[sources_[block].part];
  if (!part.is_block) return part.h.separable()->prox_block(sources_[block].block, z, step, lambda);
  arma::mat values(z.data(), z.size() / part.columns, part.columns);
  part.h->prox(values, step, lambda);
  if (values.n_elem != z.size()) throw Error("a block's proximal point has the wrong size");
  std::copy(values.begin(), values.end(), z.begin());
}

Face BlockSum::face(const arma::mat& x, double lambda) const {
  struct Place {
    Index coordinate = 0;
    Piece piece;
    // The rank-one terms of the Hessian whose last coordinate is this one.
    std::vector<arma::vec> downdates;
  };
  std::vector<Place> places;
  for (const Part& part : parts_) {
    const Face own = part.h->as<Faces>()->face(part.take(x), lambda);
    const Index first = places.size();
    for (Index k = 0; k < own.coordinates.n_elem; ++k) {
      places.push_back({part.coordinates[own.coordinates[k]],
                        {own.lower[k], own.upper[k], own.slope[k], own.curvature[k]}});
    }
    for (const Face::Downdate& downdate : own.downdates) {
      places[first + downdate.first + downdate.u.n_elem - 1].downdates.push_back(downdate.u);
    }
  }
  if (!block_of_.empty()) {
    std::stable_sort(places.begin(), places.end(), [&](const Place& a, const Place& b) {
      return block_of_[a.coordinate] < block_of_[b.coordinate];
    });
  }
  FaceBuilder face;
  for (const Place& place : places) {
    face.add(place.coordinate, place.piece);
    for (const arma::vec& u : place.downdates) face.downdate(u);
  }
  return face.finish();
}

std::optional<arma::uvec> BlockSum::unpenalized(double lambda) const {
  std::vector<Index> found;
  for (const Part& part : parts_) {
    const std::optional<arma::uvec> own = part.h->as<PenaltyDual>()->unpenalized(lambda);
    if (!own) return std::nullopt;
    for (const Index j : *own) found.push_back(part.coordinates[j]);
  }
  std::sort(found.begin(), found.end());
  return arma::uvec(found);
}

double BlockSum::dual_scale(const arma::mat& v, double lambda) const {
  double scale = 1;
  for (const Part& part : parts_) {
    scale = std::min(scale, part.h->as<PenaltyDual>()->dual_scale(part.take(v), lambda));
  }
  return scale;
}

double BlockSum::conjugate(const arma::mat& v, double lambda) const {
  double sum = 0;
  for (const Part& part : parts_) sum += part.h->as<PenaltyDual>()->conjugate(part.take(v), lambda);
  return sum;
}

double BlockSum::largest_lambda(const arma::mat& gradient) const {
  double largest = 0;
  for (const Part& part : parts_) {
    if (!part.h->needs_lambda()) continue;
    largest = std::max(largest, part.h->as<LargestLambda>()->largest_lambda(part.take(gradient)));
  }
  return largest;
}

double BlockSum::concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const {
  if (gradient != nullptr) gradient->zeros(x.n_rows, x.n_cols);
  double sum = 0;
  for (const Part& part : parts_) {
    const auto* split = part.h->as<ConcaveSplit>();
    if (split == nullptr) continue;
    const arma::mat own_x = part.take(x);
    arma::mat own(arma::size(own_x), arma::fill::zeros);
    sum += split->concave_part(own_x, lambda, gradient != nullptr ? &own : nullptr);
    if (gradient != nullptr) part.put(own, *gradient);
  }
  return sum;
}

}  // namespace proxnewton
