/// \file
/// The matrix H of the local model, and the components that choose it.
#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

/// g + h as an iteration sees it, with lambda and the intercept taken care of. Both the problem and
/// its local model are composite functions.
class PROXNEWTON_API Composite {
 public:
  virtual ~Composite();
  /// As SmoothFunction::evaluate.
  virtual double smooth(const arma::mat& x, arma::mat* gradient) = 0;
  /// h(x), or infinity.
  virtual double nonsmooth(const arma::mat& x) = 0;
  /// Replaces z by the minimizer of step h(x) + |x - z|^2 / 2.
  virtual void prox(arma::mat& z, double step) = 0;
};

/// The problem during a solve. It counts evaluations, and checks what the components return.
class PROXNEWTON_API Objective : public Composite {
 public:
  /// For its shape and capabilities. smooth() also holds a penalty's concave part.
  virtual SmoothFunction& loss() = 0;
  /// The convex part of the penalty.
  virtual const ProxOperator& penalty() const = 0;
  virtual double lambda() const = 0;
  /// The function t -> smooth(from + t (to - from)), as cheap as the loss allows. It borrows both.
  virtual std::function<double(double)> line(const arma::mat& from, const arma::mat& to) = 0;
  /// Whether a limit or the user has ended the solve, so that inner loops should return.
  virtual bool interrupted() = 0;
};

/// A point with its values.
struct Iterate {
  arma::mat x;
  arma::mat gradient;
  double smooth = 0;
  double nonsmooth = 0;

  double objective() const { return smooth + nonsmooth; }
};

/// The variables of one subproblem: a linear map E from a vector to a change of the point.
struct PROXNEWTON_API Subspace {
  Shape shape;
  /// The coordinate of the point that each variable moves. The intercept's come last.
  arma::uvec coordinates;
  /// The coordinates lie in the upper triangle, and each moves its mirror image too.
  bool mirrored = false;

  Index size() const { return coordinates.n_elem; }
  /// The variables' values at a point.
  arma::vec values(const arma::mat& x) const;
  /// Writes the variables into a point.
  void assign(const arma::vec& values, arma::mat& x) const;
  /// E v.
  arma::mat embed(const arma::vec& v) const;
  /// E' g, the gradient in the variables.
  arma::vec reduce(const arma::mat& gradient) const;
  /// The diagonal of E'E: 2 for a mirrored pair, else 1.
  arma::vec repeats() const;
};

/// E'HE: a symmetric positive semidefinite matrix on a subspace.
class PROXNEWTON_API Curvature : public Component {
 public:
  virtual arma::vec times(const arma::vec& v) = 0;
};

/// A matrix as a Curvature, with CoordinateUpdates and Preconditioning.
PROXNEWTON_API std::shared_ptr<Curvature> dense_curvature(const arma::mat& matrix);

/// Keeps H d up to date as single entries of a step d change. Earns coordinate descent.
class PROXNEWTON_API CoordinateUpdates {
 public:
  static constexpr std::string_view kName = "coordinate-updates";
  virtual ~CoordinateUpdates() = default;
  virtual arma::vec diagonal() = 0;
  /// The square part of H on `count` variables from `first` on.
  virtual arma::mat block(Index first, Index count) = 0;
  /// Sets d. Curvature::times leaves it alone.
  virtual void reset(const arma::vec& step) = 0;
  /// (H d)_j.
  virtual double product(Index j) = 0;
  /// Adds `delta` to d_j.
  virtual void move(Index j, double delta) = 0;
  /// H d.
  virtual arma::vec products() = 0;
};

/// Speeds up conjugate gradients on a face, which otherwise use the diagonal.
class PROXNEWTON_API Preconditioning {
 public:
  static constexpr std::string_view kName = "preconditioning";
  virtual ~Preconditioning() = default;
  /// About the inverse of A, which is H on the face plus the face's own Hessian. Vectors have an
  /// entry per coordinate of the face. `iterations` counts those run since the last call, which
  /// tells whether a new factorization would pay. An empty function means: use the diagonal.
  virtual std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                                    Index iterations) = 0;
};

/// H = diag(d) + u u'. Earns the `rank-one` subsolver.
class PROXNEWTON_API RankOneForm {
 public:
  static constexpr std::string_view kName = "rank-one-form";
  virtual ~RankOneForm() = default;
  virtual const arma::vec& base_diagonal() const = 0;
  /// Empty for a diagonal matrix.
  virtual const arma::vec& rank_one() const = 0;
  /// 1, or -1 where u u' is subtracted.
  virtual double rank_one_sign() const = 0;
};

/// What is known when H is chosen. Only the library makes one, and it may grow at its end.
struct HessianRequest {
  const Iterate& point;
  const Subspace& subspace;
  /// The composite gradient step in each variable, in the units of the gradient. Empty for a
  /// Hessian with the mark IgnoresResidual.
  const arma::vec& residual;
  /// A guess at the diagonal of E'HE, from the loss's Scales or from secants.
  const arma::vec& diagonal_guess;
  /// How far the last model's composite gradient step was from the true one, relative to the one
  /// before, on that model's subspace. NaN where there was no model.
  double model_error;
  /// The length of the last step, or 1.
  double step_length = 1;
};

/// A mark of a HessianApprox: it never reads HessianRequest::residual. That spares a proximal
/// mapping per iteration.
class PROXNEWTON_API IgnoresResidual {
 public:
  static constexpr std::string_view kName = "ignores-residual";
  virtual ~IgnoresResidual() = default;
};

/// Chooses H. One object serves one solve, or one path.
class PROXNEWTON_API HessianApprox : public Component {
 public:
  /// Called once. Throws MissingCapability where the problem does not fit.
  virtual void start(Objective& objective);
  /// Whether each Curvature that this makes offers the capability. Known after start().
  virtual bool provides(std::string_view capability) const;
  /// H at the request's point, valid until the next call on this object.
  virtual Curvature& approximate(const HessianRequest& request) = 0;
  /// Called after each step. Returns false where an update was skipped, which is counted.
  virtual bool update(const Iterate& from, const Iterate& to);
};

}  // namespace proxnewton
