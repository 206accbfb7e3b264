// The mean of -log(sigma(theta_y - eta) - sigma(theta_(y-1) - eta)), where sigma is the logistic
// function, y counts the classes from 0, and the cut points theta rise from -infinity to infinity
#include <numeric>
#include <proxnewton/likelihood.hpp>
#include <proxnewton/profiled_loss.hpp>

#include "core/registry/messages.hpp"
#include "problems/losses/regression.hpp"
#include "problems/losses/softplus.hpp"

namespace proxnewton {
namespace {

void require_rising(const arma::mat& cuts) {
  if (std::adjacent_find(cuts.begin(), cuts.end(), std::greater_equal<>()) == cuts.end()) return;
  throw InputError("the cut points ('own-parameters') must rise");
}

// The cut points stand in for the intercept. Fixed ones belong to the columns as they are.
Data ordinal_data(const Data& given, const Options& options) {
  constexpr Index kMostOrderedClasses = 1000;
  Data data = with_class_numbers(given);
  if (data.classes.n_elem > kMostOrderedClasses) {
    throw InputError("the targets have " + std::to_string(data.classes.n_elem) +
                     " different values, over the limit of " + std::to_string(kMostOrderedClasses) +
                     " classes: group them, or use a loss for real targets");
  }
  data.intercept = false;
  return options.matrix(OwnParameters::kOption).empty() ? shift_invariant(std::move(data)) : data;
}

class OrdinalLoss : public ProfiledLoss, public Likelihood {
 public:
  // Takes the result of ordinal_data.
  OrdinalLoss(const Data& data, const Options& options)
      : ProfiledLoss(data, data.classes.n_elem - 1, options), cuts_(data.classes.n_elem - 1) {
    require_rising(options.matrix(kOption));
    arma::vec shares(cuts_ + 1, arma::fill::zeros);
    for (Index i = 0; i < data.targets.n_elem; ++i) {
      shares[static_cast<Index>(data.targets[i])] += weights()[i];
    }
    if (shares.min() == 0 && options.matrix(kOption).empty()) {
      throw InputError("the class " + text(data.classes[shares.index_min()]) +
                       " has no sample of positive weight, so its cut points cannot be fitted");
    }
    up_to_ = arma::cumsum(shares);
    from_ = arma::reverse(arma::cumsum(arma::reverse(shares)));
  }

  // With the width d = theta_y - theta_(y-1), the loss is
  // softplus(eta - theta_y) + softplus(theta_(y-1) - eta) - log(1 - exp(-d)), which does not
  // cancel.
  void joint_terms(Samples& s, Parameters& theta) const override {
    // Class y lies between ends[y] and ends[y + 1].
    arma::vec ends(cuts_ + 2, arma::fill::value(kInfinity));
    ends[0] = -kInfinity;
    for (Index k = 0; k < cuts_; ++k) ends[k + 1] = theta[k];
    const arma::vec widths = arma::diff(ends);
    if (!(widths.min() > 0)) {
      s.value.fill(kInfinity);
      return;
    }
    const arma::vec rates = 1 / arma::expm1(widths);
    const arma::vec narrowness = arma::log1p(rates);

    const arma::uvec classes = arma::conv_to<arma::uvec>::from(s.target);
    const Softplus over(s.prediction - ends.elem(classes + 1));
    const Softplus under(ends.elem(classes) - s.prediction);
    for (Index i = 0; i < s.size(); ++i) {
      const Index y = classes[i];
      s.value[i] = over.value[i] + under.value[i] + narrowness[y];
      s.derivative[i] = over.first[i] - under.first[i];
      s.curvature[i] = over.second[i] + under.second[i];
      const double bend = rates[y] * (1 + rates[y]);
      if (y < cuts_) {
        theta.add_derivative(i, y, -over.first[i] - rates[y], -over.second[i]);
        theta.add_curvature(i, y, y, over.second[i] + bend);
      }
      if (y == 0) continue;
      theta.add_derivative(i, y - 1, under.first[i] + rates[y], -under.second[i]);
      theta.add_curvature(i, y - 1, y - 1, under.second[i] + bend);
      if (y < cuts_) theta.add_curvature(i, y - 1, y, -bend);
    }
  }

  // With F the share of the classes up to k: logit(F) is exact where all predictions are zero, and
  // their quantile at F is where they are spread widely. The start is the sum of the two.
  arma::vec initial_parameters(const arma::vec& prediction) const override {
    std::vector<std::pair<double, double>> sorted;
    for (Index i = 0; i < prediction.n_elem; ++i) {
      if (weights()[i] == 0) continue;
      if (std::isnan(prediction[i])) return arma::vec(cuts_).fill(prediction[i]);
      sorted.emplace_back(prediction[i], weights()[i]);
    }
    std::sort(sorted.begin(), sorted.end());
    arma::vec start(cuts_);
    Index next = 1;
    double passed = sorted[0].second;
    for (Index k = 0; k < cuts_; ++k) {
      while (next + 1 < sorted.size() && passed + sorted[next].second / 2 < up_to_[k]) {
        passed += sorted[next++].second;
      }
      start[k] = std::midpoint(sorted[next - 1].first, sorted[next].first) +
                 std::log(up_to_[k] / from_[k + 1]);
    }
    return start;
  }

  double perfect_fit() const override { return 0; }

 private:
  Index cuts_;
  // Per class: the weight of the classes up to it, and from it on.
  arma::vec up_to_;
  arma::vec from_;
};

// The columns are eta and then the cut points. A probability is
// sigma(upper - eta) sigma(eta - lower) (1 - exp(lower - upper)).
arma::mat ordinal_probabilities(const arma::mat& columns) {
  const Index classes = columns.n_cols;
  if (!columns.empty()) require_rising(columns.row(0).tail(classes - 1));
  arma::mat shares(columns.n_rows, classes);
  for (Index k = 0; k < classes; ++k) {
    for (Index i = 0; i < columns.n_rows; ++i) {
      const double lower = k > 0 ? columns(i, k) : -kInfinity;
      const double upper = k + 1 < classes ? columns(i, k + 1) : kInfinity;
      shares(i, k) = -std::expm1(lower - upper) / (1 + std::exp(columns[i] - upper)) /
                     (1 + std::exp(lower - columns[i]));
    }
  }
  return shares;
}

}  // namespace

void add_ordinal_loss(Registry& registry) {
  registry.add_loss(
      {.name = "ordinal",
       .help =
           "Proportional odds, for classes in the order of their numbers: the mean of -log P(y), "
           "where P(y <= k) = 1 / (1 + exp(eta - theta_k)). The cut points theta are fitted in "
           "place of an intercept, and the response is each class's probability.",
       .options = ProfiledLoss::option_specs(),
       .input = Input::kOrderedClasses,
       .mean = ordinal_probabilities},
      [](const Data& data, const Options& options) {
        return std::make_shared<OrdinalLoss>(ordinal_data(data, options), options);
      });
}

}  // namespace proxnewton
