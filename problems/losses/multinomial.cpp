// The mean of log(sum over classes of exp(eta_k)) - eta_y
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "core/runtime/ranks.hpp"
#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

// Writes exp(eta_k - the row's largest eta), which cannot overflow. Returns the largest.
arma::vec shifted_exponentials(const arma::mat& prediction, arma::mat& out) {
  arma::vec largest(prediction.memptr(), prediction.n_rows);
  for (Index k = 1; k < prediction.n_cols; ++k) {
    for (Index i = 0; i < largest.n_elem; ++i) {
      largest[i] = std::max(largest[i], prediction.at(i, k));
    }
  }
  for (Index k = 0; k < prediction.n_cols; ++k) {
    for (Index i = 0; i < largest.n_elem; ++i) out.at(i, k) = prediction.at(i, k) - largest[i];
  }
  exp_in_place(out);
  return largest;
}

class MultinomialLoss : public InterceptStartLoss, public RelativeIntercepts, public Likelihood {
 public:
  // Takes the result of with_class_numbers.
  explicit MultinomialLoss(const Data& data)
      : InterceptStartLoss(data, data.classes.n_elem, Coupling::kOutputs) {
    // The intercepts start at the logs of the classes' shares. Epsilon keeps an empty class finite.
    arma::vec shares(data.classes.n_elem, arma::fill::value(arma::datum::eps));
    for (Index i = 0; i < data.targets.n_elem; ++i) {
      shares[static_cast<Index>(data.targets[i])] += weights()[i];
    }
    Ranks(communicator()).sum(entries_of(shares));
    log_in_place(shares);
    start_at(shares - arma::accu(shares) / static_cast<double>(shares.n_elem));
  }

  // 1 - p_y is computed as the sum of the other classes' p, which avoids cancellation near p_y = 1.
  void terms(Samples& s) const override {
    const Index classes = s.prediction.n_cols;
    arma::vec margin = shifted_exponentials(s.prediction, s.curvature);
    for (Index i = 0; i < s.size(); ++i) {
      const Index label = label_of(s, i);
      double others = 0;
      for (Index k = 0; k < classes; ++k) others += k == label ? 0 : s.curvature.at(i, k);
      const double own = s.curvature.at(i, label);
      const double inverse = 1 / (own + others);
      for (Index k = 0; k < classes; ++k) {
        s.derivative.at(i, k) = s.coupling.at(i, k) = s.curvature.at(i, k) *= inverse;
      }
      s.derivative.at(i, label) = -others * inverse;
      s.value[i] = others + (own - 1);
      margin[i] -= s.prediction.at(i, label);
    }
    log1p_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) s.value[i] += margin[i];
  }

  // The sum of p_k log p_k, where p = derivative + the label's indicator must be a distribution.
  void conjugates(Samples& s) const override {
    constexpr double kRounding = 1e-11;
    arma::mat logs = s.derivative;
    log_in_place(logs);
    for (Index i = 0; i < s.size(); ++i) s.value[i] = s.derivative.at(i, label_of(s, i));
    log1p_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) {
      const Index label = label_of(s, i);
      logs.at(i, label) = s.value[i];
      double entropy = 0;
      double excess = 0;
      for (Index k = 0; k < logs.n_cols; ++k) {
        const double p = s.derivative.at(i, k) + (k == label ? 1 : 0);
        // Rounding alone can take the label's own share below zero.
        if (p > 0) entropy += p * logs.at(i, k);
        if (p < (k == label ? -kRounding : 0)) entropy = kInfinity;
        excess += s.derivative.at(i, k);
      }
      s.value[i] = std::abs(excess) <= kRounding ? entropy : kInfinity;
    }
  }

  double perfect_fit() const override { return 0; }

 private:
  static Index label_of(const Samples& s, Index i) { return static_cast<Index>(s.target[i]); }
};

arma::mat class_probabilities(const arma::mat& prediction) {
  arma::mat shares(arma::size(prediction), arma::fill::none);
  shifted_exponentials(prediction, shares);
  shares.each_col() /= arma::sum(shares, 1);
  return shares;
}

}  // namespace

void add_multinomial_loss(Registry& registry) {
  registry.add_loss(
      {.name = "multinomial",
       .help = "Logistic regression for several classes: the mean of log(sum of exp(eta_k)) - "
               "eta_y, with one column of coefficients per class, in sorted order.",
       .input = Input::kClasses,
       .mean = class_probabilities},
      [](const Data& data, const Options& /*options*/) {
        return std::make_shared<MultinomialLoss>(with_class_numbers(data));
      });
}

}  // namespace proxnewton
