#pragma once

#include <chrono>
#include <proxnewton/solve.hpp>

#include "core/runtime/ranks.hpp"
#include "core/separable/concave_part.hpp"

namespace proxnewton {

// A component misbehaved during a solve. The driver turns this into a status.
class ComponentFailure : public Error {
 public:
  using Error::Error;
};

// Runs `action`, and blames what it throws on the role, unless the blame is placed already.
template <class Action>
decltype(auto) blaming(const char* role, Action action) {
  try {
    return action();
  } catch (const ComponentFailure&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    throw ComponentFailure(std::string("the ") + role + " failed: " + error.what());
  } catch (...) {
    throw ComponentFailure(std::string("the ") + role + " threw something that is no exception");
  }
}

// A penalty's value and mapping, with what it returns checked.
double checked_value(const ProxOperator& penalty, const arma::mat& x, double lambda);
void checked_prox(const ProxOperator& penalty, arma::mat& z, double step, double lambda);

// Throws unless the point that a role returned, and its gradient if any, have the shape of `from`.
void require_shapes(const Iterate& point, const Iterate& from, const std::string& role);

// The point without its intercept. It may share the point's memory.
arma::mat penalized_part(const arma::mat& x, const Shape& shape);

// The point's coordinate for one of the penalty's.
inline Index point_coordinate(Index coordinate, const Shape& shape) {
  return shape.intercept ? coordinate + coordinate / (shape.rows - 1) : coordinate;
}

// The time since a solve or a path began, against the user's limits. Where the rows are split,
// what ends the solve on one rank ends it on all.
class Deadline {
 public:
  Deadline(const Settings& settings, const SmoothFunction& loss);

  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }
  // `cancelled` counts as an interrupt, which spares ranks a round to agree on it.
  std::optional<Status> passed(bool cancelled = false) const;
  // For inner loops: ranks ask each other only now and then.
  bool passed_lately() const;
  const Ranks& ranks() const { return ranks_; }
  // The count for a ThreadScope. Ranks take the least of theirs, so that they round alike.
  int threads(const Settings& settings) const;

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double max_seconds_;
  const std::atomic<bool>* interrupt_;
  Ranks ranks_;
  mutable Index unasked_ = 0;
};

// A loss and a prepared penalty as one composite function.
class BoundObjective : public Objective, public ConcavePart {
 public:
  BoundObjective(SmoothFunction& loss, const ProxOperator& penalty, const Deadline& deadline);

  // Begins a run: sets lambda, and counts evaluations from zero.
  void begin(double lambda);
  Index evaluations() const { return evaluations_; }
  const Shape& shape() const { return shape_; }
  void follow_shape() { shape_ = loss_.shape(); }
  bool convex() const { return split_ == nullptr && loss_.convex(); }
  // The value of the penalty's concave part, if it has one. Adds its gradient to `gradient`.
  double concave_part(const arma::mat& x, arma::mat* gradient) const;
  // A trial point may overflow, so a NaN from the loss counts as infinity, and is noted. This
  // returns the last such note, or else `otherwise`, and clears it.
  std::string take_complaint(const char* otherwise = "") {
    return complaint_.empty() ? otherwise : std::exchange(complaint_, {});
  }

  double smooth(const arma::mat& x, arma::mat* gradient) override;
  double nonsmooth(const arma::mat& x) override;
  void prox(arma::mat& z, double step) override;
  SmoothFunction& loss() override { return loss_; }
  const ProxOperator& penalty() const override { return penalty_; }
  double lambda() const override { return lambda_; }
  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override;
  bool interrupted() override { return deadline_.passed_lately(); }

  bool has_concave_part() const override { return split_ != nullptr; }
  double concave_part_of(const arma::mat& coefficients, arma::mat* gradient) const override;
  const ConcaveTerms* concave_terms() const override { return concave_terms_; }

 private:
  SmoothFunction& loss_;
  Shape shape_;
  const ConcaveSplit* split_;
  const ConcaveTerms* concave_terms_;
  const ProxOperator& penalty_;
  const Deadline& deadline_;
  double lambda_ = 0;
  Index evaluations_ = 0;
  std::string complaint_;
};

}  // namespace proxnewton
