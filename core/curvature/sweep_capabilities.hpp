// Capabilities of a Curvature with CoordinateUpdates, which tell how best to minimize with it.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// H d follows an extrapolation of the step d at far less than the cost of CoordinateUpdates::reset.
class Momentum {
 public:
  static constexpr std::string_view kName = "momentum";
  virtual ~Momentum() = default;

  // Replaces d by d + weight (d - e), where e is d as the last call found it. The first call after
  // a reset has the weight zero.
  virtual void extrapolate(double weight) = 0;
  // d'Hd.
  virtual double step_curvature() const = 0;
};

// A mark: one product with H costs far less than a sweep over single variables.
class FastProducts {
 public:
  static constexpr std::string_view kName = "fast-products";
  virtual ~FastProducts() = default;
};

}  // namespace proxnewton
