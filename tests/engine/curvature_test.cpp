#include <array>
#include <boost/test/unit_test.hpp>

#include "core/curvature/diagonal_curvature.hpp"
#include "core/curvature/product_curvature.hpp"
#include "core/curvature/summed_curvature.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(generic_curvatures)

const arma::mat kMatrix{{4, 1, -1}, {1, 3, 0.5}, {-1, 0.5, 2}};
const arma::vec kVector{0.5, -2, 1};

arma::vec matrix_times(const arma::vec& v) { return kMatrix * v; }

// Every entry is a small multiple of a power of two, so nothing is rounded.
void check_is_matrix(Curvature& curvature, const arma::mat& matrix) {
  const auto same = [](const arma::mat& a, const arma::mat& b) {
    return arma::approx_equal(a, b, "absdiff", 0);
  };
  BOOST_TEST(same(curvature.times(kVector), matrix * kVector));
  auto* updates = curvature.as<CoordinateUpdates>();
  BOOST_REQUIRE(updates != nullptr);
  BOOST_TEST(same(updates->diagonal(), matrix.diag()));
  BOOST_TEST(same(updates->block(1, 2), matrix.submat(1, 1, 2, 2)));
  updates->reset(kVector);
  updates->move(1, 0.25);
  const arma::vec expected = matrix * kVector + 0.25 * matrix.col(1);
  BOOST_TEST(same(updates->products(), expected));
  for (Index j = 0; j < 3; ++j) BOOST_TEST(updates->product(j) == expected[j]);
}

BOOST_AUTO_TEST_CASE(each_acts_as_its_dense_matrix) {
  const arma::vec diagonal{2, 8, 4};
  check_is_matrix(*diagonal_curvature(diagonal), arma::diagmat(diagonal));
  check_is_matrix(*diagonal_curvature(diagonal, kVector),
                  arma::diagmat(diagonal) - kVector * kVector.t());
  check_is_matrix(*curvature_from_products(3, matrix_times), kMatrix);
  SummedCurvature sum({{dense_curvature(kMatrix), 3}, {diagonal_curvature({2, 8}), 2}}, 3, 0.5);
  check_is_matrix(sum, 0.5 * (kMatrix + arma::diagmat(arma::vec{2, 8, 0})));
}

BOOST_AUTO_TEST_CASE(a_matrix_free_part_leaves_a_sum_only_products) {
  const auto part = matrix_free_curvature(3, matrix_times);
  SummedCurvature sum({{part, 3}, {diagonal_curvature({1, 1, 1}), 3}}, 3, 1);
  for (Curvature* each : std::array<Curvature*, 2>{part.get(), &sum}) {
    BOOST_TEST(each->as<CoordinateUpdates>() == nullptr);
    BOOST_TEST(each->as<Preconditioning>() == nullptr);
  }
  BOOST_TEST(arma::norm(sum.times(kVector) - kMatrix * kVector - kVector) == 0);
}

BOOST_AUTO_TEST_CASE(a_sum_refuses_a_part_of_the_wrong_size) {
  SummedCurvature sum({{diagonal_curvature({1, 1, 1}), 2}}, 2, 1);
  BOOST_CHECK_THROW(sum.diagonal(), Error);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
