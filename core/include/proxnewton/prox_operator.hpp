/// \file
/// The nonsmooth part h, and the capabilities that it may offer.
///
/// A penalty sees the point without its intercept. A coordinate is an index into that matrix,
/// counted down the columns.
#pragma once

#include <proxnewton/component.hpp>

namespace proxnewton {

/// The matrix that a penalty is about to see.
struct Layout {
  Index rows = 0;
  Index columns = 1;
  bool symmetric = false;
  /// Row i holds the user's coefficients times scales[i]. Empty without standardization.
  arma::vec scales;
};

/// A closed convex function h(x; lambda) with a cheap proximal mapping.
///
/// The `arc` search takes h, or the convex part of a ConcaveSplit, to be lambda times a fixed
/// function, plus any constraint that ignores lambda. Use another search where it is not.
class PROXNEWTON_API ProxOperator : public Component {
 public:
  /// Called before each solve. Throws InputError where the options do not fit the layout.
  virtual void prepare(const Layout& layout);

  /// h(x; lambda), or infinity outside its domain. A point that `prox` returned, or a convex
  /// combination of such points, must count as inside in spite of rounding.
  virtual double value(const arma::mat& x, double lambda) const = 0;

  /// Replaces z by the minimizer of step h(x; lambda) + |x - z|^2 / 2.
  virtual void prox(arma::mat& z, double step, double lambda) const = 0;

  /// False for a constraint, which ignores lambda.
  virtual bool needs_lambda() const;
};

/// A penalty from two functions with the meanings of ProxOperator::value and ProxOperator::prox.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_prox_operator(
    std::function<double(const arma::mat& x, double lambda)> value,
    std::function<void(arma::mat& z, double step, double lambda)> prox);

/// Coordinates, listed block by block.
struct Blocks {
  arma::uvec coordinates;
  /// Block b holds the places starts[b] to starts[b + 1]. Empty where each has one coordinate.
  arma::uvec starts;

  Index count() const { return starts.empty() ? coordinates.n_elem : starts.n_elem - 1; }
  Index begin(Index block) const { return starts.empty() ? block : starts[block]; }
  Index size(Index block) const { return begin(block + 1) - begin(block); }
};

/// h is a sum over disjoint blocks of coordinates. Earns working sets and coordinate descent.
class PROXNEWTON_API Separable {
 public:
  static constexpr std::string_view kName = "separable";
  virtual ~Separable() = default;

  /// Whether every block is one coordinate.
  virtual bool elementwise() const = 0;
  /// All blocks, in the order that numbers them.
  virtual Blocks blocks() const = 0;
  /// The blocks that are not zero, or where minus the gradient is no subgradient at zero.
  virtual Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const = 0;

  /// The terms of the given blocks, as a prepared penalty on the vector of their coordinates. It is
  /// Separable, has Faces if this one has, and may refer to this object. `repeats` is empty or,
  /// for an elementwise penalty, says how many times each term counts.
  virtual std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                                   const arma::vec& repeats) const = 0;

  /// The proximal mapping of one block's term, in place.
  virtual void prox_block(Index block, std::span<double> z, double step, double lambda) const = 0;
};

/// The blocks of a Separable penalty need no common step. It serves groups whose columns differ in
/// scale by orders of magnitude.
class PROXNEWTON_API UnevenProx {
 public:
  static constexpr std::string_view kName = "uneven-prox";
  virtual ~UnevenProx() = default;

  /// As Separable::prox_block, with the step `step` / metric[k] in entry k.
  virtual void uneven_prox(Index block, std::span<double> z, std::span<const double> metric,
                           double step, double lambda) const = 0;
};

/// The coordinates in which h is smooth around a point, and its expansion in them.
struct Face {
  /// The Hessian loses u u' on the places from `first` on.
  struct Downdate {
    Index first = 0;
    arma::vec u;
  };

  /// Whole blocks, in order.
  arma::uvec coordinates;
  arma::vec slope;
  /// The Hessian is diag(curvature), less the downdates.
  arma::vec curvature;
  std::vector<Downdate> downdates;
  /// h is smooth while each coordinate stays between these.
  arma::vec lower;
  arma::vec upper;
};

/// Earns Newton steps inside a subproblem. For l1, the face is the support with its signs.
class PROXNEWTON_API Faces {
 public:
  static constexpr std::string_view kName = "faces";
  virtual ~Faces() = default;
  virtual Face face(const arma::mat& x, double lambda) const = 0;
};

/// The penalty's part of a dual bound. With the loss's part, it earns the certificate.
class PROXNEWTON_API PenaltyDual {
 public:
  static constexpr std::string_view kName = "dual-bound";
  virtual ~PenaltyDual() = default;

  /// The coordinates on which h does not depend, where a dual point must be zero. Nothing where no
  /// useful bound exists at this lambda: shrinking a dual point does not move it into a cone.
  virtual std::optional<arma::uvec> unpenalized(double lambda) const = 0;
  /// The largest s in [0, 1] for which h*(s v) is finite, ignoring the unpenalized coordinates.
  virtual double dual_scale(const arma::mat& v, double lambda) const = 0;
  /// h*(v) = sup v'x - h(x; lambda), for a v that was so scaled. Finite in spite of rounding.
  virtual double conjugate(const arma::mat& v, double lambda) const = 0;
};

/// Gives a path its first lambda.
class PROXNEWTON_API LargestLambda {
 public:
  static constexpr std::string_view kName = "largest-lambda";
  virtual ~LargestLambda() = default;
  /// The smallest lambda at which a point with this gradient stays where an infinite lambda holds
  /// it (at zero, for a norm). Unpenalized coordinates are ignored.
  virtual double largest_lambda(const arma::mat& gradient) const = 0;
};

/// The t of h(x) = sum of t_j |x_j|. It borrows the penalty's factors.
struct Thresholds {
  double level = 0;
  /// Null where all are 1.
  const double* factors = nullptr;

  double operator[](Index coordinate) const {
    return factors == nullptr ? level : level * factors[coordinate];
  }
};

/// h is a weighted l1 norm. Earns a loss's shortcuts.
class PROXNEWTON_API Thresholding {
 public:
  static constexpr std::string_view kName = "thresholds";
  virtual ~Thresholding() = default;
  virtual Thresholds thresholds(double lambda) const = 0;
};

/// A mark: h is lambda times the sum of the singular values. Earns a loss's LowRankStart.
class PROXNEWTON_API TraceNorm {
 public:
  static constexpr std::string_view kName = "trace-norm";
  virtual ~TraceNorm() = default;
};

/// h is not convex, but is a convex penalty plus a smooth concave function, which the solver moves
/// into g. The result is a stationary point.
class PROXNEWTON_API ConcaveSplit {
 public:
  static constexpr std::string_view kName = "concave-split";
  virtual ~ConcaveSplit() = default;
  /// Prepared along with the whole.
  virtual const ProxOperator& convex_part() const = 0;
  /// The concave part's value. Where `gradient` is not null, it receives the gradient.
  virtual double concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const = 0;
};

/// A mark: the mapping costs more than a gradient, so `auto` spends few of them per iteration.
class PROXNEWTON_API CostlyProx {
 public:
  static constexpr std::string_view kName = "costly-prox";
  virtual ~CostlyProx() = default;
};

}  // namespace proxnewton
