// Helpers for the smooth functions that are not linear models.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

// Declares `rows` and `columns`, followed by `more`.
std::vector<OptionSpec> shape_option_specs(std::vector<OptionSpec> more = {});
// The shape that those options give. Throws InputError where it is too large to hold.
Shape shape_from_options(const Options& options);
Shape checked_shape(Index rows, Index columns);
// Those options, for Description::example.
Options shape_example(const Layout& layout);

// |objective|, with a floor above the rounding error of a sum of terms of size `magnitude`.
double scale_of_objective(double objective, double magnitude);

// The sum of one convex function per coordinate.
class CoordinateSum : public SmoothFunction,
                      public HessianProducts,
                      public SubspaceHessian,
                      public Scales,
                      public LossDual {
 public:
  struct Term {
    // Infinite outside the domain.
    double value = 0;
    double derivative = 0;
    double curvature = 0;
  };

  explicit CoordinateSum(Shape shape) : shape_(shape) {}

  virtual Term term(Index coordinate, double x) const = 0;
  // f(x) + f*(slope) - slope x, where f is the coordinate's term and f* its conjugate.
  virtual double fenchel_gap(Index coordinate, double x, double slope) const = 0;

  Shape shape() const override { return shape_; }
  double evaluate(const arma::mat& x, arma::mat* gradient) override;
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override;
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override;
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override;

 private:
  arma::vec curvatures(const arma::mat& x, const arma::uvec& coordinates) const;

  Shape shape_;
};

// Replaces the entries that are not positive by the largest, or else by 1.
arma::vec positive_scales(arma::vec diagonal);

}  // namespace proxnewton
