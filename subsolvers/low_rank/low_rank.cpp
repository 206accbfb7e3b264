// For H = D + F diag(signs) F', the subproblem's minimizer is
//   y(c) = the mapping in the metric D of center - (gradient + F c) / D
// at the c that solves the few equations signs * c = F'(y(c) - center). The semismooth Newton
// method solves them (Becker, Fadili and Ochs; Kanzow and Lechner). Their Jacobian is
//   diag(signs) + F' J D^-1 F,
// where J is the mapping's own Jacobian. For l1 and bounds, J is 1 for the free variables and 0 for
// the others. For any other penalty that is a first guess, which the trials correct.
#include <proxnewton/registry.hpp>

#include "subsolvers/first_order.hpp"
#include "subsolvers/low_rank/low_rank_trials.hpp"

namespace proxnewton {
namespace {

// Corrects G = F' J D^-1 F to agree with the changes from one trial to the next: first its size,
// and then by symmetric updates of rank one.
void fit_to_trials(const std::vector<LowRankTrial>& trials, arma::mat& gram) {
  // An update is skipped where its direction is this near to orthogonal to the move.
  constexpr double kLeastCosine = 1e-3;
  for (std::size_t k = 1; k < trials.size(); ++k) {
    const arma::vec move = trials[k].unknowns - trials[k - 1].unknowns;
    const arma::vec response = trials[k - 1].image - trials[k].image;
    if (k == 1) {
      const double share = arma::dot(move, response) / arma::dot(move, gram * move);
      if (share >= 0 && share < 1) gram *= share;
    }
    const arma::vec miss = response - gram * move;
    const double along = arma::dot(miss, move);
    if (std::abs(along) > kLeastCosine * arma::norm(miss) * arma::norm(move)) {
      gram += miss * (miss.t() / along);
    }
  }
}

// Whether the variables of each block share their entry of D, as the penalty's mapping needs.
bool mapping_fits(Subproblem& subproblem, LowRankForm& form) {
  constexpr double kRounding = 1e-9;
  const auto* separable = subproblem.penalty().as<Separable>();
  if (separable != nullptr && separable->elementwise()) return true;
  const arma::vec& metric = subproblem.metric();
  const arma::vec& weights = form.columns().weights;
  for (Index j = 0; j < metric.n_elem; ++j) {
    if (!(std::abs(metric[j] * weights[j] - form.scale()) <= kRounding * form.scale()))
      return false;
  }
  return true;
}

class LowRankSubsolver : public SubproblemSolver, public SelfMeasuring {
 public:
  explicit LowRankSubsolver(const Options& options) : slack_(options.number("slack")) {}

  void start(Objective& /*objective*/, const HessianApprox& hessian) override {
    if (!hessian.provides(LowRankForm::kName)) {
      throw MissingCapability("hessian", LowRankForm::kName);
    }
  }

  arma::vec solve(Subproblem& subproblem) override {
    auto* form = subproblem.hessian().as<LowRankForm>();
    auto* stop = dynamic_cast<MeasuredStop*>(&subproblem);
    if (form != nullptr && stop != nullptr && mapping_fits(subproblem, *form)) {
      if (auto y = newton(subproblem, *form, *stop)) return std::move(*y);
    }
    return fallback_->solve(subproblem);
  }

 private:
  // Newton's method may cycle among faces. After this many trials, their secants damp it.
  static constexpr std::size_t kPureTrials = 5;
  // After this many, FISTA takes over, which always converges.
  static constexpr std::size_t kMostTrials = 30;

  std::optional<arma::vec> newton(Subproblem& subproblem, LowRankForm& form,
                                  MeasuredStop& stop) const {
    LowRankTrials mapping(subproblem, form);
    std::vector<LowRankTrial> trials;
    arma::vec unknowns(form.signs().n_elem);
    while (trials.size() < kMostTrials) {
      LowRankTrial& trial = trials.emplace_back(mapping.at(unknowns));
      if (!std::isfinite(trial.measurement.reduction)) break;
      // A pure Newton step that stays on its face has solved the equations.
      const bool pure = mapping.knows_jacobian() && trials.size() <= kPureTrials;
      if (pure && trials.size() > 2 && trial.same_face) trial.measurement.exact = true;
      trial.measurement.reduction /= slack_;
      // The first trial is a gradient step, whose small residual may hide a long way to go.
      const bool eligible = trial.measurement.exact || (trial.lowers_model && trials.size() > 1);
      if (eligible && stop.accepts_measured(mapping.point(), trial.measurement)) {
        return mapping.take_point();
      }

      arma::mat jacobian = mapping.free_gram();
      const bool next_pure = mapping.knows_jacobian() && trials.size() < kPureTrials;
      if (!next_pure) fit_to_trials(trials, jacobian);
      jacobian.diag() += form.signs();
      const LowRankTrial& from =
          next_pure ? trial : *std::ranges::min_element(trials, {}, [](const LowRankTrial& each) {
            return each.measurement.reduction;
          });
      const arma::vec mismatch = from.image - form.signs() % from.unknowns;
      arma::vec step;
      if (!arma::solve(step, jacobian, mismatch,
                       arma::solve_opts::fast + arma::solve_opts::no_approx))
        break;
      unknowns = from.unknowns + step;
      if (!unknowns.is_finite()) break;
    }
    return std::nullopt;
  }

  double slack_;
  std::unique_ptr<SubproblemSolver> fallback_ = make_fista_subsolver();
};

}  // namespace

void add_low_rank_subsolver(Registry& registry) {
  registry.add<LowRankSubsolver>(
      {"low-rank",
       "Newton's method on two unknowns for each step that lbfgs remembers. Each iteration costs "
       "one proximal mapping, and a few are enough. Fits every penalty.",
       {OptionSpec::number("slack", 4, Bounds::at_least(1),
                           "Multiplies the residual that the inner stop allows. A quasi-Newton "
                           "model is too rough to repay more accuracy.")}});
}

}  // namespace proxnewton
