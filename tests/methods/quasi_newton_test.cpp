// The quasi-Newton Hessians against their textbook formulas, on subspaces that change.
#include "tests/methods/planted.hpp"

namespace proxnewton::testing {
namespace {

// Feeds a Hessian with steps on a quadratic.
class SecantBench {
 public:
  SecantBench(const Choice& choice, Shape shape)
      : problem_({.shape = shape, .terms = 0}),
        made_(registry().make(Role::kHessian, choice)),
        hessian_(dynamic_cast<HessianApprox&>(*made_)),
        whole{shape, arma::regspace<arma::uvec>(0, shape.size() - 1), shape.symmetric} {
    if (shape.symmetric) whole.coordinates = arma::trimatu_ind(arma::size(shape.rows, shape.rows));
    guess = whole.repeats() % arma::linspace(1, 5, whole.size());
    point_ = {problem_.minimizer, problem_.loss.gradient(problem_.minimizer)};
  }

  // H on these variables of the whole space, from its products.
  arma::mat matrix(const arma::uvec& variables) {
    const Subspace part{whole.shape, whole.coordinates.elem(variables), whole.mirrored};
    const arma::vec diagonal = guess.elem(variables);
    Curvature& curvature = hessian_.approximate({point_, part, diagonal, diagonal, 0});
    arma::mat columns = arma::eye(part.size(), part.size());
    for (Index j = 0; j < part.size(); ++j) columns.col(j) = curvature.times(columns.col(j));
    return columns;
  }
  arma::mat matrix() { return matrix(all()); }
  arma::uvec all() const { return arma::regspace<arma::uvec>(0, whole.size() - 1); }
  arma::uvec some(Index count) {
    const arma::uvec order = arma::sort_index(problem_.random.normal(whole.size()));
    return order.head(count);
  }

  // A random step in these variables. `sign` multiplies the change of the gradient.
  bool step(const arma::uvec& variables, double sign = 1) {
    matrix(variables);
    s.zeros(whole.size());
    s.elem(variables) = problem_.random.normal(variables.n_elem);
    const arma::mat change = sign * problem_.loss.hessian_times(point_.x, whole.embed(s));
    y = whole.reduce(change);
    const Iterate from = point_;
    point_ = {from.x + whole.embed(s), from.gradient + change};
    return hessian_.update(from, point_);
  }

  // y'y / D over s'y, in the variables that moved.
  double upper_estimate() const {
    return arma::accu(y % y % arma::abs(arma::sign(s)) / guess) / arma::dot(s, y);
  }

 private:
  Planted problem_;
  std::shared_ptr<Component> made_;
  HessianApprox& hessian_;
  Iterate point_;

 public:
  Subspace whole;
  arma::vec guess;
  arma::vec s;
  arma::vec y;
};

// Compares with the recursion over the last `memory` pairs, after steps in `moved` variables each.
void check_bfgs(const Choice& choice, Shape shape, Index memory, Index moved, bool rescale) {
  SecantBench bench(choice, shape);
  std::vector<std::pair<arma::vec, arma::vec>> pairs;
  double scale = 0;
  for (Index count = 1; count <= 16; ++count) {
    BOOST_TEST_INFO_SCOPE(choice.name << ", " << shape.rows << " rows, step " << count);
    BOOST_TEST(bench.step(bench.some(moved)));
    pairs.emplace_back(bench.s, bench.y);
    if (choice.name == "lbfgs") {
      scale = bench.upper_estimate();
    } else if (rescale || count == 1) {
      scale = arma::dot(bench.s, bench.y) / arma::dot(bench.s, arma::vec(bench.guess % bench.s));
    }
    arma::mat expected = scale * arma::diagmat(bench.guess);
    for (Index i = count - std::min(count, memory); i < count; ++i) {
      const auto& [s, y] = pairs[i];
      const arma::vec image = expected * s;
      expected += y * y.t() / arma::dot(s, y) - image * image.t() / arma::dot(s, image);
    }
    // The last two are large enough to be served from the pairs themselves.
    for (const arma::uvec& variables :
         {bench.some(3), bench.some(count < 14 ? 4 : bench.whole.size() - 1),
          count < 14 ? bench.some(5) : bench.all()}) {
      const arma::mat part = expected.submat(variables, variables);
      BOOST_TEST(length(bench.matrix(variables) - part) < 1e-11 * length(part));
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(quasi_newton)

BOOST_AUTO_TEST_CASE(lbfgs_equals_the_recursion_over_its_memory) {
  for (const Shape shape : {Shape{20}, Shape{7, 3, true}, Shape{6, 6, false, true}}) {
    const Choice choice{"lbfgs", {{"memory", 5}, {"corrected", false}}};
    for (const Index moved : {3, 18}) check_bfgs(choice, shape, 5, moved, true);
  }
  // This one outgrows its first memory.
  SecantBench bench({"lbfgs", {{"memory", 30}}}, {40});
  bench.step(bench.all());
  const arma::vec first_s = bench.s;
  const arma::vec first_y = bench.y;
  for (int count = 1; count < 25; ++count) bench.step(bench.all());
  BOOST_TEST(length(bench.matrix() * first_s - first_y) < 1e-9 * length(first_y));
}

BOOST_AUTO_TEST_CASE(the_plain_forms_start_from_the_textbooks_multiple_of_the_identity) {
  for (const Choice& choice : {Choice{"bfgs", {{"initial", "identity"}}},
                               Choice{"lbfgs", {{"initial", "identity"}, {"corrected", false}}}}) {
    SecantBench bench(choice, {8});
    bench.matrix();
    bench.step(bench.some(3));
    const arma::vec& s = bench.s;
    const arma::vec& y = bench.y;
    const double scale = arma::dot(y, y) / arma::dot(s, y);
    const arma::mat expected =
        scale * (arma::eye(8, 8) - s * s.t() / arma::dot(s, s)) + y * y.t() / arma::dot(s, y);
    BOOST_TEST(length(bench.matrix() - expected) < 1e-12 * length(expected), choice.name);
  }
}

BOOST_AUTO_TEST_CASE(on_a_quadratic_lbfgs_meets_every_secant_equation_in_its_memory) {
  SecantBench bench({"lbfgs", {{"memory", 5}}}, {20});
  arma::mat steps(20, 5);
  arma::mat changes(20, 5);
  for (Index count = 0; count < 12; ++count) {
    bench.step(bench.all());
    steps.col(count % 5) = bench.s;
    changes.col(count % 5) = bench.y;
    BOOST_TEST(length(bench.matrix() * steps - changes) < 1e-11 * length(changes));
  }
}

// x^3 from 1 to 2: the secant's curvature is 9, and that at the end is 12.
BOOST_AUTO_TEST_CASE(lbfgs_takes_the_curvature_at_the_end_of_a_step_from_the_values) {
  const auto made = registry().make(Role::kHessian, "lbfgs");
  auto& hessian = dynamic_cast<HessianApprox&>(*made);
  const arma::vec one{1.0};
  const Iterate from{one, 3 * one, 1};
  const Subspace whole{{1}, {0}};
  const HessianRequest request{from, whole, one, one, 0};
  hessian.approximate(request);
  BOOST_TEST(hessian.update(from, {2 * one, 12 * one, 8}));
  BOOST_TEST(std::abs(hessian.approximate(request).times(one)[0] - 12) < 1e-12);
}

BOOST_AUTO_TEST_CASE(bfgs_equals_the_recursion_before_and_after_it_goes_dense) {
  for (const Shape shape : {Shape{20}, Shape{6, 6, false, true}}) {
    check_bfgs({"bfgs", {{"rescale", false}}}, shape, 100, 2, false);
  }
  check_bfgs("bfgs", {40}, 100, 6, true);
}

BOOST_AUTO_TEST_CASE(bfgs_forgets_steps_beyond_its_megabytes) {
  check_bfgs({"bfgs", {{"megabytes", 1e-6}}}, {20}, 1, 6, true);
}

// They are kept in single precision, which must not limit their range.
BOOST_AUTO_TEST_CASE(long_pairs_give_a_symmetric_matrix_with_the_secant_equation) {
  constexpr Index kSize = 100003;
  const Subspace whole{{kSize}, arma::regspace<arma::uvec>(0, kSize - 1)};
  for (const auto& [name, scale] :
       {std::pair{"bfgs", 1.0}, {"bfgs", 1e-90}, {"lbfgs", 1.0}, {"lbfgs", 1e-90}}) {
    const auto made = registry().make(Role::kHessian, name);
    auto& hessian = dynamic_cast<HessianApprox&>(*made);
    const arma::vec guess(kSize, arma::fill::value(scale));
    const Iterate origin{arma::mat(kSize, 1), arma::mat(kSize, 1)};
    const HessianRequest request{origin, whole, guess, guess, 0};
    std::vector<Iterate> steps(2, origin);
    for (Index k = 0; k < 2; ++k) {
      for (Index j = 0; j < kSize; ++j) {
        const auto wave = static_cast<double>(j * (k + 1));
        steps[k].x[j] = j % (7 + k) == 0 ? std::sin(wave) : 0;
        steps[k].gradient[j] = scale * (3 * steps[k].x[j] + 0.1 * std::cos(wave));
      }
      hessian.approximate(request);
      BOOST_TEST(hessian.update(origin, steps[k]));
    }
    Curvature& matrix = hessian.approximate(request);
    const arma::mat image = matrix.times(steps[1].x);
    BOOST_TEST(length(image - steps[1].gradient) < 1e-6 * length(image));
    const arma::mat other = matrix.times(steps[0].x);
    BOOST_TEST(std::abs(arma::dot(steps[0].x, image) - arma::dot(steps[1].x, other)) <
               1e-12 * length(image) * length(steps[0].x));
  }
}

BOOST_AUTO_TEST_CASE(the_secant_equation_holds) {
  for (const char* name : {"bfgs", "lbfgs", "sr1"}) {
    SecantBench bench(name, {8});
    for (int count = 0; count < 30; ++count) {
      bench.step(bench.all());
      const arma::mat hessian = bench.matrix();
      BOOST_TEST(length(hessian * bench.s - bench.y) < 1e-10 * length(bench.y), name);
      BOOST_TEST(hessian.is_sympd(1e-10), name);
    }
  }
}

// Becker and Fadili give the inverse: B + u u' / u'y with u = s - B y.
BOOST_AUTO_TEST_CASE(sr1_is_the_inverse_of_the_published_update) {
  SecantBench bench("sr1", {8});
  bench.step(bench.all());
  arma::mat inverse = arma::diagmat(0.8 / bench.upper_estimate() / bench.guess);
  const arma::vec u = bench.s - inverse * bench.y;
  inverse += u * u.t() / arma::dot(u, bench.y);
  BOOST_TEST(length(bench.matrix() * inverse - arma::eye(8, 8)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_step_of_negative_curvature_is_skipped) {
  for (const char* name : {"bfgs", "lbfgs", "sr1", "diagonal", "spectral"}) {
    SecantBench bench(name, {8});
    BOOST_TEST(length(bench.matrix() - arma::diagmat(bench.guess)) == 0, name);
    BOOST_TEST(bench.step(bench.all()), name);
    const arma::mat before = bench.matrix();
    BOOST_TEST(!bench.step(bench.all(), -1), name);
    BOOST_TEST(length(bench.matrix() - before) == 0, name);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
