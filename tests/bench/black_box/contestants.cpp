#include "contestants.hpp"

#include <lbfgs.h>

// L-BFGS-B is Fortran, and comes with no header.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void setulb_(int* n, int* m, double* x, double* lower, double* upper, int* kinds,
                        double* f, double* g, double* factr, double* pgtol, double* work,
                        int* integer_work, char* task, int* print, char* text, int* flags,
                        int* integers, double* reals, size_t task_length, size_t text_length);

namespace black_box {
namespace {

constexpr double kMostSeconds = 20;
constexpr double kMostEvaluations = 5000;

arma::mat shrunk(const Problem& p, const arma::mat& z, double threshold) {
  return arma::clamp(z - arma::clamp(z, -threshold, threshold), p.lower, p.upper);
}

std::shared_ptr<pn::SmoothFunction> loss_of(Run& run) {
  const Problem& p = run.problem;
  if (!p.smooth) {
    const pn::LinearMap counted{p.map.domain, [&run](const arma::mat& x) { return run.apply(x); },
                                [&run](const arma::mat& y) { return run.adjoint(y); }};
    const pn::Options size{{"rows", static_cast<double>(p.b.n_elem)}};
    return pn::make_composition(pn::make_loss({"quadratic", size}, {}), counted, -p.b);
  }
  const auto evaluate = [&run](const arma::mat& x, arma::mat* gradient) {
    arma::vec g(x.n_elem, arma::fill::none);
    const double value = run.smooth(x.unsafe_col(0), g);
    if (gradient != nullptr) *gradient = std::move(g);
    return value;
  };
  const pn::Shape shape{p.start.n_elem};
  return p.convex ? pn::make_smooth_function(shape, evaluate)
                  : pn::make_nonconvex_function(shape, evaluate);
}

std::shared_ptr<pn::ProxOperator> penalty_of(const Problem& p, bool own) {
  if (!own && p.lambda > 0) return pn::make_penalty("l1");
  if (!own) return pn::make_penalty({"box", {{"lower", p.lower}, {"upper", p.upper}}});
  return pn::make_prox_operator(
      [&p](const arma::mat& x, double /*lambda*/) {
        constexpr double kSlack = 1e-12;
        if (p.lambda > 0) return p.lambda * arma::accu(arma::abs(x));
        return x.min() >= p.lower - kSlack && x.max() <= p.upper + kSlack ? 0 : pn::kInfinity;
      },
      [&p](arma::mat& z, double step, double /*lambda*/) { z = shrunk(p, z, step * p.lambda); });
}

}  // namespace

double Run::smooth(const arma::vec& x, arma::vec& gradient) {
  if (problem.smooth) {
    evaluations_ += 1;
    return problem.smooth(x, gradient);
  }
  const arma::vec residual = apply(x) - problem.b;
  gradient = adjoint(residual);
  return arma::dot(residual, residual) / 2;
}

arma::mat Run::apply(const arma::mat& x) {
  evaluations_ += 0.5;
  return problem.map.apply(x);
}

arma::mat Run::adjoint(const arma::mat& y) {
  evaluations_ += 0.5;
  return problem.map.adjoint(y);
}

bool Run::reached(double objective) {
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began_;
  marks.push_back({evaluations_, taken.count(), objective});
  return objective > goal_ && taken.count() < kMostSeconds && evaluations_ < kMostEvaluations;
}

pn::Report run_proxnewton(Run& run, const Entry& entry) {
  const Problem& p = run.problem;
  pn::Settings settings{.components = entry.components, .tolerance = 1e-10, .start = p.start};
  settings.callback = [&](const pn::IterationRecord& record, const arma::mat& /*x*/) {
    return run.reached(record.objective);
  };
  return pn::solve(*loss_of(run), *penalty_of(p, entry.own_penalty), p.lambda > 0 ? p.lambda : 1,
                   settings);
}

void run_owlqn(Run& run) {
  arma::vec x = run.problem.start;
  lbfgs_parameter_t options;
  lbfgs_parameter_init(&options);
  options.m = kPeerMemory;
  options.epsilon = 1e-9;
  options.orthantwise_c = run.problem.lambda;
  options.linesearch = LBFGS_LINESEARCH_BACKTRACKING;
  const auto evaluate = [](void* self, const double* at, double* g, int n, double /*step*/) {
    arma::vec gradient(g, n, false, true);
    return static_cast<Run*>(self)->smooth(arma::vec(const_cast<double*>(at), n, false), gradient);
  };
  const auto progress = [](void* self, const double*, const double*, double f, double, double,
                           double, int, int,
                           int) { return static_cast<Run*>(self)->reached(f) ? 0 : 1; };
  lbfgs(static_cast<int>(x.n_elem), x.memptr(), nullptr, evaluate, progress, &run, &options);
}

void run_lbfgsb(Run& run) {
  constexpr std::size_t kTextLength = 60;
  constexpr int kLowerBound = 1, kBothBounds = 2;
  const Problem& p = run.problem;
  const arma::uword size = p.start.n_elem;
  int n = static_cast<int>(size), m = kPeerMemory, quiet = -1;
  double f = 0, factr = 10, pgtol = 0;
  arma::vec x = p.start, g(size);
  arma::vec lower(size, arma::fill::value(p.lower)), upper(size, arma::fill::value(p.upper));
  std::vector<int> kinds(size, std::isfinite(p.upper) ? kBothBounds : kLowerBound);
  // The sizes are those that the routine's documentation asks for.
  arma::vec work((2 * m + 5) * n + 11 * m * m + 8 * m), reals(29);
  std::vector<int> integer_work(3 * size), flags(4), integers(44);
  std::string task = "START", text(kTextLength, ' ');
  task.resize(kTextLength, ' ');
  while (true) {
    setulb_(&n, &m, x.memptr(), lower.memptr(), upper.memptr(), kinds.data(), &f, g.memptr(),
            &factr, &pgtol, work.memptr(), integer_work.data(), task.data(), &quiet, text.data(),
            flags.data(), integers.data(), reals.memptr(), kTextLength, kTextLength);
    if (task.starts_with("FG")) {
      f = run.smooth(x, g);
    } else if (!task.starts_with("NEW_X") || !run.reached(f)) {
      return;
    }
  }
}

void run_fista(Run& run) {
  constexpr int kPowerSteps = 10;
  const Problem& p = run.problem;
  arma::vec x = arma::ones(p.start.n_elem) + arma::randn(p.start.n_elem);
  for (int k = 0; k < kPowerSteps; ++k) x = run.adjoint(run.apply(arma::normalise(x)));
  const double step = 1 / (1.05 * arma::norm(x));
  x = p.start;
  arma::vec y = x, ax = run.apply(x), ay = ax;
  double steps = 0;
  do {
    const arma::vec next = shrunk(p, y - step * run.adjoint(ay - p.b), step * p.lambda);
    const arma::vec a_next = run.apply(next);
    if (arma::dot(y - next, next - x) > 0) steps = 0;
    const double momentum = steps / (steps + 3);
    y = next + momentum * (next - x);
    ay = a_next + momentum * (a_next - ax);
    x = next;
    ax = a_next;
    steps += 1;
  } while (run.reached(arma::accu(arma::square(ax - p.b)) / 2 + p.lambda * arma::norm(x, 1)));
}

}  // namespace black_box
