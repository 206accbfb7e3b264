// Capabilities of a Curvature with CoordinateUpdates, which tell how best to minimize with it.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// Variables differ widely in what their updates cost, as sparse columns do.
class UpdateWork {
 public:
  static constexpr std::string_view kName = "update-work";
  virtual ~UpdateWork() = default;

  // Of a product and a move in `count` variables from `first` on, in any fixed unit.
  virtual double update_work(Index first, Index count) const = 0;
  // What a new gradient and a new H cost, in sweeps over all variables.
  virtual double sweeps_per_model() const = 0;
};

// As Preconditioning, where H is too large for a factor of the face. The result may be far from
// the inverse, and is often empty, so a subsolver should not count on it.
class RoughPreconditioning {
 public:
  static constexpr std::string_view kName = "rough-preconditioning";
  virtual ~RoughPreconditioning() = default;
  virtual std::function<arma::vec(const arma::vec&)> rough_preconditioner(const Face& face) = 0;
};

// A mark: one product with H costs far less than a sweep over single variables.
class FastProducts {
 public:
  static constexpr std::string_view kName = "fast-products";
  virtual ~FastProducts() = default;
};

}  // namespace proxnewton
