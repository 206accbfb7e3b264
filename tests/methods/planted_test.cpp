// The planted problems, and the checks that they are what the other suites take them for.
#include "tests/methods/planted.hpp"

#include <proxnewton/check_loss.hpp>

namespace proxnewton::testing {
namespace {

arma::mat shaped(const arma::mat& values, const Shape& shape) {
  return {values.memptr(), shape.rows, shape.columns};
}

arma::mat random_point(Random& random, const Shape& shape) {
  const arma::mat x = random.normal(shape.rows, shape.columns);
  return shape.symmetric ? arma::mat((x + x.t()) / 2) : x;
}

std::shared_ptr<ProxOperator> planted_penalty(const std::string& name, const Layout& layout) {
  // 3 |x|_2 from two functions: it has no capability.
  if (name == "plain") {
    return make_prox_operator(
        [](const arma::mat& x, double lambda) { return 3 * lambda * length(x); },
        [](arma::mat& z, double step, double lambda) {
          z *= 1 - 3 * step * lambda / std::max(length(z), 3 * step * lambda);
        });
  }
  if (name == "bounded") return make_penalty({"l1", {{"lower", -0.3}, {"upper", 0.5}}});
  const Description description = registry().describe(Role::kPenalty, name);
  return make_penalty({name, description.example ? description.example(layout) : Options()});
}

}  // namespace

double length(const arma::mat& x) { return arma::norm(x, "fro"); }

double SoftplusLoss::evaluate(const arma::mat& x, arma::mat* gradient) {
  const arma::vec flat(x.memptr(), x.n_elem);
  const arma::vec pull = q * flat;
  arma::vec z = a * flat;
  double value = arma::dot(flat, pull) / 2 - arma::dot(b, flat);
  const auto terms = static_cast<double>(z.n_elem);
  for (double& t : z) {
    value += (std::max(t, 0.0) + std::log1p(std::exp(-std::abs(t)))) / terms;
    t = 1 / (1 + std::exp(-t)) / terms;
  }
  if (gradient != nullptr) *gradient = shaped(unit * (a.t() * z + pull - b), layout);
  return unit * value;
}

arma::mat SoftplusLoss::gradient(const arma::mat& x) {
  arma::mat slope;
  evaluate(x, &slope);
  return slope;
}

arma::mat SoftplusLoss::hessian(const arma::mat& x) const {
  arma::vec roots = a * arma::vec(x.memptr(), x.n_elem);
  for (double& t : roots) t = 0.5 / std::cosh(t / 2) / std::sqrt(static_cast<double>(a.n_rows));
  const arma::mat weighted = a.each_col() % roots;
  return unit * (weighted.t() * weighted + q);
}

arma::mat SoftplusLoss::hessian_times(const arma::mat& x, const arma::mat& v) {
  return shaped(hessian(x) * arma::vec(v.memptr(), v.n_elem), layout);
}

std::shared_ptr<Curvature> SoftplusLoss::hessian_on(const HessianRequest& request, bool /*exact*/,
                                                    std::shared_ptr<Curvature> /*previous*/) {
  const Index size = request.subspace.size();
  arma::mat embedding(layout.size(), size);
  for (Index j = 0; j < size; ++j) {
    arma::vec variable(size, arma::fill::zeros);
    variable[j] = 1;
    embedding.col(j) = arma::vectorise(request.subspace.embed(variable));
  }
  return dense_curvature(embedding.t() * hessian(request.point.x) * embedding);
}

arma::vec SoftplusLoss::curvature_scales(const arma::mat& /*x*/, const arma::uvec& coordinates) {
  const arma::vec diagonal = hessian(initial_point()).diag();
  return diagonal.elem(coordinates);
}

void SoftplusLoss::rescale(const arma::vec& scales) {
  a.each_row() %= scales.t();
  q %= scales * scales.t();
  b %= scales;
}

double SoftplusLoss::convexity() const { return unit * arma::eig_sym(q).min(); }

double SoftplusLoss::gradient_lipschitz() const {
  return arma::eig_sym(hessian(arma::zeros(layout.size()))).max();
}

// The third derivative of log(1 + exp(t)) is at most 1 / (6 sqrt 3).
double SoftplusLoss::hessian_lipschitz() const {
  double sum = 0;
  for (Index i = 0; i < a.n_rows; ++i) sum += std::pow(length(a.row(i)), 3);
  return unit * sum / static_cast<double>(a.n_rows) / (6 * std::sqrt(3.0));
}

Planted::Planted(const Recipe& recipe) : random(recipe.seed) {
  const Shape shape = recipe.shape;
  const Index size = shape.size();
  loss.layout = shape;
  loss.a.set_size(recipe.terms, size);
  const arma::mat common = random_point(random, shape);
  for (Index i = 0; i < recipe.terms; ++i) {
    const double share = random.uniform();
    loss.a.row(i) = arma::vectorise(random_point(random, shape) + share * common).t();
  }
  loss.q = recipe.terms == 0 ? positive_definite(recipe.ridge, 1)
                             : arma::mat(recipe.ridge * arma::eye(size, size));
  if (shape.symmetric) {
    arma::mat projection = arma::eye(size, size) / 2;
    for (Index j = 0; j < size; ++j) {
      projection(j, j / shape.rows + j % shape.rows * shape.rows) += 0.5;
    }
    loss.q = projection * loss.q * projection;
  }

  // With x = prox(z), z - x is a subgradient at x. The gradient is made its opposite.
  const Layout layout{shape.penalized_rows(), shape.columns, shape.symmetric};
  penalty = planted_penalty(recipe.penalty, layout);
  penalty->prepare(layout);
  const arma::mat z = random_point(random, shape) / 2;
  arma::mat head = z.head_rows(layout.rows);
  penalty->prox(head, 3, lambda);
  minimizer = z;
  minimizer.head_rows(layout.rows) = head;
  loss.b.zeros(size);
  loss.b = arma::vectorise(loss.gradient(minimizer) + (z - minimizer) / 3);
}

double Planted::nonsmooth(const arma::mat& x) const {
  return penalty->value(x.head_rows(loss.layout.penalized_rows()), lambda);
}

double Planted::error(const arma::mat& x) const { return length(x - minimizer); }

arma::mat Planted::point_at(double distance) {
  const arma::mat offset = random_point(random, loss.layout);
  return minimizer + distance / length(offset) * offset;
}

arma::mat Planted::gradient_step(const arma::mat& x, double step) {
  return composite_gradient_step(loss, *penalty, lambda, x, step);
}

arma::mat Planted::direction(const arma::mat& x, const arma::mat& hessian) {
  const arma::mat newton = arma::inv(hessian) * arma::vectorise(loss.gradient(x));
  return scaled_prox(*penalty, lambda, hessian, x - shaped(newton, loss.layout)) - x;
}

double Planted::predicted_change(const arma::mat& x, const arma::mat& direction) {
  return arma::dot(loss.gradient(x), direction) + nonsmooth(x + direction) - nonsmooth(x);
}

bool Planted::is_subgradient(const arma::mat& v, const arma::mat& x) {
  for (Index trial = 0; trial < 4 * x.n_elem; ++trial) {
    arma::mat offset = random_point(random, loss.layout) * (trial < 2 * x.n_elem ? 1e-9 : 1);
    offset[trial / 2 % x.n_elem] += trial % 2 == 0 ? 1e-4 : -1e-4;
    if (loss.layout.symmetric) offset = (offset + offset.t()) / 2;
    if (nonsmooth(x + offset) < nonsmooth(x) + arma::dot(v, offset) - 1e-7 * length(offset)) {
      return false;
    }
  }
  return true;
}

arma::mat Planted::positive_definite(double least, double most) {
  const Index size = loss.layout.size();
  arma::vec unused;
  arma::mat basis;
  arma::eig_sym(unused, basis, arma::mat(arma::symmatu(random.normal(size, size))));
  const arma::vec spectrum = arma::logspace(std::log10(least), std::log10(most), size);
  return arma::symmatu(basis * arma::diagmat(spectrum) * basis.t());
}

std::vector<Recipe> recipes() {
  return {{.shape = {12}},
          {.shape = {4, 3, true}, .penalty = "bounded", .seed = 2},
          {.shape = {13, 1, true}, .penalty = "group-lasso", .seed = 3},
          {.shape = {4, 3, true}, .penalty = "plain", .seed = 4},
          {.shape = {4, 4, false, true}, .seed = 5},
          {.shape = {3, 3, false, true}, .penalty = "plain", .seed = 6}};
}

Run run_plain(Planted& problem, const Components& components, const arma::mat& start,
              Index iterations) {
  Run run;
  Settings settings{.components = components,
                    .tolerance = 1e-14,
                    .max_iterations = iterations,
                    .start = start,
                    .working_sets = false,
                    .starting_point = false,
                    .blocks = false};
  settings.callback = [&](const IterationRecord& /*record*/, const arma::mat& x) {
    run.points.push_back(x);
    run.errors.push_back(problem.error(x));
    return true;
  };
  static_cast<Result&>(run) = solve(problem.loss, *problem.penalty, problem.lambda, settings);
  return run;
}

std::vector<std::string> built_in(Role role) {
  std::vector<std::string> names;
  for (const Description& description : registry().list(role)) {
    if (!description.name.starts_with("test-")) names.push_back(description.name);
  }
  return names;
}

BOOST_AUTO_TEST_SUITE(planted)

BOOST_AUTO_TEST_CASE(the_point_meets_the_optimality_conditions) {
  for (const Recipe& recipe : recipes()) {
    BOOST_TEST_INFO_SCOPE("recipe " << recipe.seed);
    Planted problem(recipe);
    const arma::mat pull = -problem.loss.gradient(problem.minimizer);
    BOOST_TEST(problem.is_subgradient(pull, problem.minimizer));
    BOOST_TEST(!problem.is_subgradient(1.1 * pull + 0.01, problem.minimizer));
    BOOST_TEST(check_loss(problem.loss, problem.point_at(1)).passed());
  }
}

BOOST_AUTO_TEST_CASE(the_l1_solution_is_sparse_but_not_zero) {
  const Planted problem;
  const auto zeros = std::count(problem.minimizer.begin(), problem.minimizer.end(), 0.0);
  BOOST_TEST(zeros >= 3);
  BOOST_TEST(zeros <= 9);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
