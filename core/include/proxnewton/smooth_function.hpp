/// \file
/// The smooth part g, and the capabilities that it may offer.
///
/// Methods are not const, so that a function may keep what it computed at the last point. One
/// object serves one solve at a time. A coordinate is an index into the point, counted down the
/// columns.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

class Communicator;
class Curvature;
struct HessianRequest;

/// The shape of the point.
struct Shape {
  Index rows = 0;
  Index columns = 1;
  /// The last row is an intercept, which no penalty sees.
  bool intercept = false;
  /// g depends on the symmetric part alone, so its gradient is symmetric.
  bool symmetric = false;

  Index size() const { return rows * columns; }
  Index penalized_rows() const { return intercept ? rows - 1 : rows; }
};

/// A continuously differentiable function.
class PROXNEWTON_API SmoothFunction : public Component {
 public:
  virtual Shape shape() const = 0;

  /// g(x), or infinity outside its domain. Where `gradient` is not null and the value is finite, it
  /// receives the gradient. The library hands it over as zeros in the shape of x.
  virtual double evaluate(const arma::mat& x, arma::mat* gradient) = 0;

  /// A point of the domain. Zero by default.
  virtual arma::mat initial_point();

  /// Where this is false, the result is a stationary point, and says so.
  virtual bool convex() const;
};

/// A smooth function from one with the meaning of SmoothFunction::evaluate.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_smooth_function(
    Shape shape, std::function<double(const arma::mat& x, arma::mat* gradient)> evaluate);

/// Earns the `exact` Hessian.
class PROXNEWTON_API HessianProducts {
 public:
  static constexpr std::string_view kName = "hessian-products";
  virtual ~HessianProducts() = default;
  virtual arma::mat hessian_times(const arma::mat& x, const arma::mat& v) = 0;
};

/// Earns the `sampled` Hessian, and coordinate descent with the `exact` one.
class PROXNEWTON_API SubspaceHessian {
 public:
  static constexpr std::string_view kName = "subspace-hessian";
  virtual ~SubspaceHessian() = default;
  /// The Hessian on the request's subspace, with CoordinateUpdates; dense_curvature() makes one
  /// from a matrix. Unless `exact`, any cheaper positive semidefinite likeness will do.
  /// `previous` is null or this solve's last result, which may be altered and returned.
  virtual std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                                std::shared_ptr<Curvature> previous) = 0;
};

/// Makes backtracking cheap.
class PROXNEWTON_API LineValues {
 public:
  static constexpr std::string_view kName = "line-values";
  virtual ~LineValues() = default;
  /// The function t -> g(from + t (to - from)), valid until the next call on this object.
  virtual std::function<double(double)> line(const arma::mat& from, const arma::mat& to) = 0;
};

/// The problem's own units. They make tolerances and working sets independent of the data's scale.
class PROXNEWTON_API Scales {
 public:
  static constexpr std::string_view kName = "scales";
  virtual ~Scales() = default;
  /// The positive number that the tolerance multiplies, at a point with this objective.
  virtual double objective_scale(double objective) = 0;
  /// Positive numbers of about the size of the Hessian's diagonal at these coordinates.
  virtual arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) = 0;
};

/// A point v of the dual problem, near the gradient at x.
struct DualPoint {
  arma::mat slope;
  /// For s in [0, 1], an upper bound on g(x) + g*(s v) - s v'x. It may be infinite.
  std::function<double(double s)> gap;
};

/// The loss's part of a dual bound.
class PROXNEWTON_API LossDual {
 public:
  static constexpr std::string_view kName = "dual-bound";
  virtual ~LossDual() = default;
  /// A dual point that is zero at the `unpenalized` coordinates (the intercept is among them) and
  /// becomes the gradient at the optimum, or nothing. Valid until the next call on this object.
  virtual std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                              const arma::uvec& unpenalized) = 0;
};

/// The dual point that every convex g has, if nothing is unpenalized and g(x) is known to be at
/// most `height` above the infimum of g.
PROXNEWTON_API DualPoint gradient_dual_point(const arma::mat& gradient, double height);

/// A sharper duality gap than LossDual's, under a weighted l1 norm.
class PROXNEWTON_API ThresholdGap {
 public:
  static constexpr std::string_view kName = "threshold-gap";
  virtual ~ThresholdGap() = default;
  /// An upper bound on the objective minus its minimum. It may be infinite.
  virtual double gap(const arma::mat& x, const arma::mat& gradient,
                     const Thresholds& thresholds) = 0;
};

/// A method of the loss's own that gets near the solution under a weighted l1 norm.
class PROXNEWTON_API StartingPoint {
 public:
  static constexpr std::string_view kName = "starting-point";
  virtual ~StartingPoint() = default;
  /// A point of the domain, with as little work as `tolerance` allows, or an empty matrix. `warm`
  /// is empty or the solution of a similar problem. Ends early once `interrupted` is true.
  virtual arma::mat starting_point(const arma::mat& warm, const Thresholds& thresholds,
                                   double tolerance, const std::function<bool()>& interrupted) = 0;
};

/// As StartingPoint, under lambda times the trace norm.
class PROXNEWTON_API LowRankStart {
 public:
  static constexpr std::string_view kName = "low-rank-start";
  virtual ~LowRankStart() = default;

  virtual arma::mat low_rank_start(const arma::mat& warm, double lambda, double tolerance,
                                   const std::function<bool()>& interrupted) = 0;
};

/// Under a weighted l1 norm, the problem falls into independent ones.
class PROXNEWTON_API BlockSplit {
 public:
  static constexpr std::string_view kName = "blocks";
  virtual ~BlockSplit() = default;

  /// The loss as a function of a submatrix of the point.
  struct Part {
    arma::uvec rows;
    arma::uvec columns;
    std::shared_ptr<SmoothFunction> loss;
  };
  /// The solution is zero outside the parts, and their objectives and scales add up to the whole's.
  /// Empty where a split would not pay.
  virtual std::vector<Part> split(const Thresholds& thresholds) = 0;
};

/// Lets a path work on a few rows of the point, and check the others for many lambdas at once.
class PROXNEWTON_API Screening {
 public:
  static constexpr std::string_view kName = "screening";
  virtual ~Screening() = default;
  /// From now on points are zero outside these rising rows and the intercept, and gradients and
  /// dual points may be reported as zero there. std::nullopt lifts the limit.
  virtual void focus(const std::optional<arma::uvec>& rows) = 0;
  /// Queues a point. Returns false where the queue should now be emptied, to save memory.
  virtual bool defer(const arma::mat& x, const arma::uvec& unpenalized) = 0;
  /// Empties the queue. For each point: the gradient in the rows outside the focus, with each entry
  /// moved away from zero by at least its distance from the dual point's, and by at least its own
  /// error. It has the point's shape, and may hold anything in the other rows.
  virtual std::vector<arma::mat> deferred_gradients() = 0;
};

/// The function works in other coordinates than its user does, such as standardized ones.
class PROXNEWTON_API Parameterized {
 public:
  static constexpr std::string_view kName = "parameterized";
  virtual ~Parameterized() = default;
  virtual arma::mat to_user(arma::mat x) const = 0;
  virtual arma::mat from_user(arma::mat coefficients) const = 0;
  /// See Layout::scales.
  virtual arma::vec row_scales() const = 0;
};

/// g is the mean of a loss per sample, weighted by Data::weights. Earns a deviance, and folds that
/// are left out by their weights and need no copy of the data.
class PROXNEWTON_API SampleMean {
 public:
  static constexpr std::string_view kName = "sample-mean";
  virtual ~SampleMean() = default;

  /// The infimum of g over all predictions, or a lower bound on it. NaN where it is unknown.
  virtual double perfect_fit() const = 0;
};

/// A mark: only the differences of the intercepts change g. Its Hessian is then singular along
/// their common level, and the solver keeps rounding errors from sending a step far that way.
class PROXNEWTON_API RelativeIntercepts {
 public:
  static constexpr std::string_view kName = "relative-intercepts";
  virtual ~RelativeIntercepts() = default;
};

/// The function is a sum over several ranks, which solve together and must stop together.
class PROXNEWTON_API Distributed {
 public:
  static constexpr std::string_view kName = "distributed";
  virtual ~Distributed() = default;
  /// Null where one process has it all.
  virtual Communicator* communicator() const = 0;
};

/// Recognizes a problem with no minimizer.
class PROXNEWTON_API Recession {
 public:
  static constexpr std::string_view kName = "recession";
  virtual ~Recession() = default;
  /// Where g, from x on, falls for ever along `direction` up to rounding: the reason, in words.
  virtual std::optional<std::string> falls_for_ever(const arma::mat& x,
                                                    const arma::mat& direction) = 0;
};

}  // namespace proxnewton
