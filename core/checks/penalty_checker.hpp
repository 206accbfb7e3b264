// The state of one call of check_penalty.
#pragma once

#include <proxnewton/check_penalty.hpp>
#include <proxnewton/nonseparable.hpp>
#include <random>
#include <set>

namespace proxnewton {

class PenaltyChecker {
 public:
  PenaltyChecker(const ProxOperator& h, const PenaltyTrial& trial, PenaltyCheck& report)
      : h_(h), trial_(trial), lambda_(trial.lambda), report_(report), engine_(trial.seed) {}

  void run();

 private:
  // x is the mapping of z.
  struct Sample {
    arma::mat z;
    double step = 0;
    arma::mat x;

    arma::mat subgradient() const { return (z - x) / step; }
  };

  static double length(const arma::mat& x);
  static double dot(const arma::mat& a, const arma::mat& b);
  arma::mat random_point(double scale);
  arma::mat mapped(arma::mat z, double step, double lambda) const;
  // Records a fault, the first time that it is seen.
  bool require(bool holds, const std::string& fault, const std::string& detail = "");
  void require_at_most(double a, double b, double slack, const std::string& fault);
  void require_near(double a, double b, double slack, const std::string& fault);
  void require_near(const arma::mat& a, const arma::mat& b, double slack, const std::string& fault);

  bool check_point(const Sample& s);
  void check_minimal(const Sample& s);
  void check_candidate(const Sample& s, double value, const arma::mat& y);

  void check_capabilities(const Sample& s);
  void check_blocks(const Separable& separable, const Sample& s);
  void check_unsettled(const Separable& separable, const Sample& s);
  void check_restricted(const Separable& separable, const Sample& s);
  void check_supports(const Supports& supports, const Sample& s);
  void check_face(const Faces& faces, const Sample& s);
  void check_dual(const PenaltyDual& dual, const Sample& s);
  double check_dual_bound(const PenaltyDual& dual, const arma::uvec& free, double step);
  void check_largest_lambda(const LargestLambda& largest);
  void check_split(const ConcaveSplit& split, const Sample& s);

  const ProxOperator& h_;
  const PenaltyTrial& trial_;
  double lambda_;
  PenaltyCheck& report_;
  std::mt19937_64 engine_;
  std::set<std::string> seen_;
};

}  // namespace proxnewton
