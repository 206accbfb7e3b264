// Random problems, scales and components, each checked against the optimality conditions.
// PROXNEWTON_PROBLEMS sets their count, and PROXNEWTON_SEED the first one's seed.
#include "tests/robustness/hardships.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(properties)

Index from_environment(const char* name, Index otherwise) {
  const char* given = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets it.
  return given == nullptr ? otherwise : std::stoull(given);
}

template <class List>
const auto& one_of(const List& list, Random& random) {
  return list[random.below(list.size())];
}

Problem draw_problem(Random& random, std::ostream& story) {
  const std::string& loss = one_of(kLinearLosses, random);
  const bool separable = random.below(12) != 0;
  const std::string& penalty = one_of(separable ? kBlockPenalties : kOtherPenalties, random);
  const Index samples = 8 + random.below(35);
  const Index features = 1 + random.below(!separable ? 5 : random.below(8) == 0 ? 60 : 10);
  Problem problem(loss, penalty, samples, features, random.uniform(0.3, 1.3), random);
  problem.storage = one_of(kStorages, random);
  problem.intercept = random.below(4) != 0;
  problem.standardize = random.below(3) == 0;
  problem.lambda = std::pow(10, random.uniform(-3, 0));
  std::vector<const Hardship*> hardships{&one_of(kHardships, random), &one_of(kHardships, random)};
  if (hardships[0] == hardships[1] || random.below(2) == 0) hardships.pop_back();
  harden(problem, hardships, random);
  for (const Hardship* hardship : hardships) story << hardship->name << ", ";
  if (random.below(2) == 0 && among(penalty, kBlockPenalties) && penalty != "scad") {
    const double of_samples = std::pow(10, random.uniform(-9, 9));
    const double of_targets =
        problem.intercept || !problem.log_link() ? std::pow(10, random.uniform(-9, 9)) : 1;
    problem.rescale(of_samples, of_targets);
    story << "scaled by " << of_samples << " and " << of_targets << ", ";
  }
  problem.weights *= std::pow(10, random.uniform(-9, 9));
  story << problem.title();
  return problem;
}

// A path down to the problem's lambda must be optimal throughout.
std::string path_fault(const Problem& problem, double tolerance) {
  const auto penalty = problem.make_penalty();
  if (problem.lambda == 0 || !penalty->needs_lambda()) return {};
  const Path path = solve_path(
      *problem.make_loss(), *penalty, {.lambdas = problem.lambda * arma::logspace(1, 0, 12)},
      {.tolerance = tolerance, .max_iterations = problem.enough_iterations(), .threads = 1});
  if (path.fits.size() != 12) return "the path ended early: " + path.message;
  for (Index k = 0; k < 12; ++k) {
    const Fit& fit = path.fits[k];
    if (k % 4 != 3 && fit.converged()) continue;
    const std::string found = fault({problem, fit.solution(), fit.lambda}, fit, tolerance);
    if (!found.empty()) return "on a path, " + found;
  }
  return {};
}

// The defaults must converge. Others may be too slow for the problem, but must tell the truth.
std::string trial_fault(Index seed, std::ostream& story) {
  static const std::vector<Components> kOthers{{.hessian = "exact"},
                                               {.hessian = "lbfgs"},
                                               {.hessian = "bfgs"},
                                               {.hessian = "sr1"},
                                               {.hessian = "diagonal"},
                                               {.subsolver = "fista"},
                                               {.subsolver = "sparsa"},
                                               {.search = "arc"},
                                               {.method = "fista"},
                                               {.method = "sparsa"},
                                               {.inner_stop = "adaptive-descent"}};
  Random random(seed);
  const Problem problem = draw_problem(random, story);
  const auto solved = [&](const Settings& settings) {
    Result result = problem.solve(settings);
    Oracle oracle(problem, result.solution, problem.lambda);
    return std::pair(std::move(result), std::move(oracle));
  };
  const double tolerance = std::pow(10, random.uniform(-10, -5));
  const auto [best, at_best] =
      solved({.tolerance = tolerance, .max_iterations = problem.enough_iterations(), .threads = 1});
  if (std::string found = fault(at_best, best, tolerance); !found.empty()) return found;

  Settings other{.components = random.below(3) == 0 ? Components() : one_of(kOthers, random),
                 .tolerance = std::pow(10, random.uniform(-8, -2)),
                 .max_iterations = 1 + random.below(12),
                 .threads = 1,
                 .working_sets = random.below(4) != 0};
  if (other.components.method.name == "proximal-newton")
    other.components.inner_stop.options.set("max-iterations", 20);
  const auto [rough, at_rough] = solved(other);
  for (const auto& [role, name] : rough.components) story << ", " << role << " " << name;
  std::string found = untruth(at_rough, rough, other.tolerance);
  if (rough.status == Status::kSearchFailed && other.components.hessian.name == "auto" &&
      other.components.method.name == "proximal-newton") {
    found += "it gave up; ";
  }
  const double above = at_rough.objective() - at_best.objective();
  const double rounding = at_rough.rounding() + at_best.rounding() + 1e-13 * at_rough.scale();
  if (rough.duality_gap && above > *rough.duality_gap + rounding) found += "its gap is too small; ";
  if (best.duality_gap && -above > *best.duality_gap + rounding)
    found += "the first gap is too small; ";
  if (!found.empty()) return found + rough.message;
  return random.below(3) == 0 ? path_fault(problem, tolerance) : "";
}

void check_seed(Index seed) {
  std::ostringstream story;
  std::string found;
  try {
    found = trial_fault(seed, story);
  } catch (const Error& error) {
    found = error.what();
  }
  BOOST_TEST(found.empty(), "seed " << seed << " (" << story.str() << "): " << found);
}

BOOST_AUTO_TEST_CASE(random_problems_meet_the_optimality_conditions) {
  const Index first = from_environment("PROXNEWTON_SEED", 0);
  for (Index seed = first; seed < first + from_environment("PROXNEWTON_PROBLEMS", 200); ++seed)
    check_seed(seed);
}

// A table of categories with many rare levels, of which some show one class only. Standardizing
// makes their columns spikes.
BOOST_AUTO_TEST_CASE(paths_over_rare_levels_are_solved) {
  for (Index seed = 0; seed < from_environment("PROXNEWTON_PROBLEMS", 200) / 50; ++seed) {
    Random random(seed);
    Problem problem("logistic", "l1", 300, 63, 1, random);
    problem.x.tail_cols(60).zeros();
    for (Index i = 0; i < problem.x.n_rows; ++i) {
      for (const Index first : {3, 33}) {
        problem.x(i, first + static_cast<Index>(30 * std::pow(random.uniform(), 5))) = 1;
      }
    }
    problem.draw_targets(random);
    problem.standardize = true;
    problem.storage = kStorages.at(seed % kStorages.size());
    check_path_solved(problem, {.count = 12, .min_ratio = 1e-3});
  }
}

// These need double precision for Cox, a walk on a singular face, a search along a valley, or an
// end at a perfect fit.
BOOST_AUTO_TEST_CASE(badly_conditioned_problems_meet_them_too) {
  for (const Index seed : {1221, 1431, 3079, 4198, 6028, 7304, 7708, 8467, 8666, 9506, 9715, 11555,
                           13737, 13951, 14249, 18241, 59952, 63721})
    check_seed(seed);
}

// Large means in an outlying sample leave columns parallel to 1e-9. The gradient is tiny there, far
// from the optimum.
BOOST_AUTO_TEST_CASE(a_valley_too_flat_to_follow_is_no_convergence) {
  for (const Index seed : {29534, 71743}) {
    std::ostringstream story;
    Random random(seed);
    const Result result = draw_problem(random, story).solve({.tolerance = 1e-6, .threads = 1});
    BOOST_TEST((!result.converged() || result.duality_gap.has_value()), result.message);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
