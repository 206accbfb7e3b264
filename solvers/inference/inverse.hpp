// Solves H m = a for the information H: exactly, or with few variables where H has too many.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// The loss to second order, in some variables.
struct QuadraticLoss {
  arma::mat information;
  arma::vec gradient;
  arma::vec point;
  // A variable depends on others if what they leave of its diagonal entry is under this.
  arma::vec floors;
};

// The estimate of a'x is a'point - m'gradient, which is a Newton step in the variables that m uses.
struct InverseRow {
  arma::vec m;
  std::vector<Index> used;
  // g' H^-1 g in those variables: what the step takes from the sum of squared residuals.
  double explained = 0;
};

class InformationInverse {
 public:
  virtual ~InformationInverse() = default;
  // Nothing where the data do not determine a'x.
  virtual std::optional<InverseRow> solve(const arma::vec& a) = 0;
};

// Leaves out each variable that depends on earlier ones, and moves the point to the one that has
// the same predictions without them.
std::unique_ptr<InformationInverse> exact_inverse(QuadraticLoss& loss);

// Forward selection. It starts from the `free` variables, and adds the one whose column is the most
// correlated with X m until no correlation is beyond what chance gives so many samples. For a
// single coefficient, X m is then the residual of its column on a few others. It borrows the loss.
std::unique_ptr<InformationInverse> sparse_inverse(const QuadraticLoss& loss,
                                                   const std::vector<Index>& free, double samples);

// sqrt(2 log count), about the largest of so many standard normal numbers, and at least 2.
double chance_level(Index count);

}  // namespace proxnewton
