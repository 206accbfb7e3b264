// A box cut by one linear equation or inequality.
#pragma once

#include <proxnewton/constrained_dual.hpp>
#include <proxnewton/nonseparable.hpp>
#include <proxnewton/registry.hpp>

namespace proxnewton {

// lower <= x <= upper, with normal'x equal to the total, or at most or at least that.
class BoxSlice : public ProxOperator,
                 public PenaltyDual,
                 public Supports,
                 public TiedFaces,
                 public UnevenProx {
 public:
  // Declares `total` and `relation`.
  static std::vector<OptionSpec> total_specs();
  // Declares those, `normal`, `lower` and `upper`, followed by `more`.
  static std::vector<OptionSpec> option_specs(const std::vector<OptionSpec>& more = {});

  explicit BoxSlice(Options options) : options_(std::move(options)) {}

  // These are for the set's indicator plus the sum of threshold_j |x_j|. The thresholds may be
  // empty. The first two are the proximal mapping, plain and in a diagonal metric.
  void shrink(arma::mat& z, const arma::mat& thresholds) const;
  void shrink_in(std::span<const double> metric, std::span<double> z,
                 const arma::mat& thresholds) const;
  arma::uvec newcomers_under(const arma::mat& thresholds, const arma::mat& x,
                             const arma::mat& gradient, double fraction) const;
  TiedFace face_under(const arma::mat& thresholds, const arma::mat& x) const;
  DualBound bound_under(const arma::mat& thresholds, const arma::mat& x, const arma::mat& v) const;

  // The set where all other coordinates are zero.
  BoxSlice part(const arma::uvec& coordinates) const;

  bool offers(std::string_view capability) const override;
  bool needs_lambda() const override { return false; }
  void prepare(const Layout& layout) override;
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double /*lambda*/,
                       double fraction) const override {
    return newcomers_under({}, x, gradient, fraction);
  }
  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    return std::make_unique<BoxSlice>(part(coordinates));
  }
  void uneven_prox(Index /*block*/, std::span<double> z, std::span<const double> metric,
                   double /*step*/, double /*lambda*/) const override {
    shrink_in(metric, z, {});
  }
  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double /*lambda*/) const override {
    return face_under({}, x);
  }

 private:
  class Search;

  // The ends of coordinate j's interval at which normal_j x_j is least, and greatest.
  double low_end(Index j) const { return normal_[j] > 0 ? lower_[j] : upper_[j]; }
  double high_end(Index j) const { return normal_[j] > 0 ? upper_[j] : lower_[j]; }
  void require_points() const;
  bool bounded_from_below() const;
  void negate();
  bool meets_total(const arma::mat& x, double slack) const;
  double mapping_multiplier(const arma::mat& z, const arma::mat& thresholds) const;
  void spread_excess(arma::mat& x) const;
  bool binds(const arma::mat& x) const;
  bool is_free(Index j, double x, const arma::mat& thresholds) const;
  std::optional<double> multiplier(const arma::mat& thresholds, const arma::mat& x,
                                   const arma::mat& gradient) const;

  Options options_;
  arma::mat normal_;
  arma::mat lower_;
  arma::mat upper_;
  double total_ = 0;
  // Otherwise normal'x <= total.
  bool equality_ = true;
  bool bounded_ = false;
  bool zero_is_bound_ = false;
};

}  // namespace proxnewton
