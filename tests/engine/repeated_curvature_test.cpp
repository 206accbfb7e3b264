#include "core/curvature/repeated_curvature.hpp"

#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(repeated_curvature)

// Blocks: one feature with all its outputs, two features with all theirs, and the same again.
FeatureVariables variables_in_blocks(Index outputs) {
  FeatureVariables variables{.output_count = outputs};
  for (const std::vector<Index>& slots : {std::vector<Index>{4}, {0, 3}, {2}}) {
    for (Index k = 0; k < outputs * slots.size(); ++k) {
      variables.slots.push_back(slots[k % slots.size()]);
      variables.outputs.push_back(k / slots.size());
    }
  }
  variables.scales.set_size(variables.slots.size());
  for (Index j = 0; j < variables.slots.size(); ++j) {
    variables.scales[j] = 0.5 + static_cast<double>(variables.slots[j]);
  }
  return variables;
}

BOOST_AUTO_TEST_CASE(both_forms_act_as_the_kronecker_product) {
  Random random(1);
  const arma::mat z = random.normal(11, 5);
  const arma::mat gram = z.t() * z;
  for (const Index outputs : {1, 3}) {
    const FeatureVariables variables = variables_in_blocks(outputs);
    const Index size = variables.slots.size();
    const arma::vec damping = arma::abs(random.normal(size));
    arma::mat h = arma::diagmat(damping);
    for (Index k = 0; k < h.n_elem; ++k) {
      const Index i = k % size;
      const Index j = k / size;
      if (variables.outputs[i] != variables.outputs[j]) continue;
      h[k] +=
          variables.scales[i] * gram(variables.slots[i], variables.slots[j]) * variables.scales[j];
    }
    for (const arma::mat* lines : {&z, &gram}) {
      RepeatedCurvature<double> curvature;
      curvature.assign({{lines->memptr(), lines->n_rows, 5, lines->n_rows}, lines == &gram},
                       variables);
      curvature.set_damping(damping);
      const auto near = [](const arma::mat& a, const arma::mat& b) {
        return arma::approx_equal(a, b, "absdiff", 1e-10);
      };
      arma::vec step = random.normal(size);
      BOOST_TEST(near(curvature.times(step), h * step));
      BOOST_TEST(near(curvature.diagonal(), h.diag()));
      curvature.reset(step);
      for (const auto& [first, count] :
           {std::pair(Index{0}, outputs), {outputs, 2 * outputs}, {1, 3}}) {
        const arma::span span(first, first + count - 1);
        BOOST_TEST(near(curvature.block(first, count), h(span, span)));
        const arma::vec delta = random.normal(count);
        curvature.block_move(first, {delta.memptr(), count});
        step(span) += delta;
        arma::vec products(count);
        curvature.block_products(first, {products.memptr(), count});
        BOOST_TEST(near(products, h.rows(span) * step));
      }
      BOOST_TEST(near(curvature.products(), h * step));
      BOOST_TEST(curvature.step_curvature(step) == arma::dot(step, h * step),
                 boost::test_tools::tolerance(1e-12));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
