// A penalty over blocks: the exclusive lasso, which makes the features of each group compete.
#include <proxnewton/proxnewton.hpp>

namespace pn = proxnewton;

// Half the square of a block's l1 norm.
class ExclusiveLasso : public pn::BlockPenalty {
 public:
  using BlockPenalty::BlockPenalty;

  double block_value(const arma::vec& x) const override {
    return std::pow(arma::norm(x, 1), 2) / 2;
  }
  // Soft thresholding, at the step times the l1 norm of the result.
  void block_prox(arma::vec& z, double step) const override {
    const arma::vec sums = arma::cumsum(arma::sort(arma::abs(z), "descend"));
    const double level = arma::max(sums / (1 / step + arma::regspace(1, z.n_elem)));
    z -= arma::clamp(z, -level, level);
  }
  double block_conjugate(const arma::vec& v) const override {
    return std::pow(arma::norm(v, "inf"), 2) / 2;
  }
};

int main() {
  const auto table = pn::read_dataset("breast_cancer.csv", {.targets = {"diagnosis"}});
  const auto loss = pn::make_loss(
      "logistic", {.samples = table.samples, .targets = table.targets, .standardize = true});
  // The table has three statistics of each of ten measurements.
  const arma::mat groups = arma::repmat(arma::regspace(0, 9), 3, 1);
  ExclusiveLasso penalty(pn::Options{{"groups", groups}});
  const pn::Result result = pn::solve(*loss, penalty, 0.05);
  std::cout << result.message << '\n';
  return pn::check_penalty(penalty, {.layout = {30}}).passed() && result.converged() &&
                 result.duality_gap
             ? 0
             : 1;
}
