// The functions of storages.hpp, as a user calls them.
#include <proxnewton/solve.hpp>

#include "core/data/compacted.hpp"
#include "tests/engine/storages.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(storage_views)

using Storage = DataMatrix::Storage;

bool holds(const DataMatrix& matrix, const arma::mat& x) {
  return arma::approx_equal(matrix.to_dense(), x, "absdiff", 0);
}

BOOST_AUTO_TEST_CASE(a_fit_is_optimal_in_every_storage) {
  const TableShape shape{0, 3, 0, 0, 12, 1, 0};
  Random random(1);
  Regression problem("logistic", 500, 20, 1, 2);
  problem.x = random_table(500, shape, random);
  problem.y = arma::sign(problem.x * random.normal(20) + random.normal(500));
  // A mean far above the spread, which the loss takes out in a copy.
  problem.x.col(4) += 1000;
  problem.complicate(3);
  problem.standardize = true;
  for (const auto& [name, make] : kStorageMakers) {
    BOOST_TEST_INFO_SCOPE(name);
    const auto loss = make_loss("logistic", {make(problem.x, shape), problem.y, problem.weights,
                                             problem.offset, true, true});
    const Result result = solve(*loss, *problem.penalty(), 0.01, {.tolerance = 1e-10});
    BOOST_TEST(problem.violation(result.solution, 0.01) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(losses_of_whole_matrices_take_every_storage) {
  const TableShape shape{0, 0, 0};
  const arma::mat x{{2, 0.5, 0.25}, {0.5, 3, -1}, {0.25, -1, 4}};
  const arma::mat identity(3, 3, arma::fill::eye);
  for (const auto& [name, make] : kStorageMakers) {
    BOOST_TEST_INFO_SCOPE(name);
    BOOST_TEST(
        make_loss("logdet", {.covariance = make(x, shape)})->evaluate(identity, nullptr) == 9,
        boost::test_tools::tolerance(1e-12));
    BOOST_TEST(
        make_loss("matrix-completion", {.samples = make(x, shape)})->evaluate(identity, nullptr) ==
            arma::accu(arma::square(x - identity)) / 18,
        boost::test_tools::tolerance(1e-12));
  }
}

BOOST_AUTO_TEST_CASE(every_storage_has_a_plain_copy) {
  const TableShape shape{4, 0, 0, 2};
  Random random(2);
  const arma::mat x = random_table(30, shape, random);
  for (const auto& [name, make] : kStorageMakers) {
    BOOST_TEST_INFO_SCOPE(name);
    const DataMatrix plain = in_plain_storage(make(x, shape));
    BOOST_TEST((plain.storage() <= Storage::kSparse && holds(plain, x)));
    BOOST_TEST(plain.select_rows({}).rows() + make(x, shape).select_rows({}).rows() == 0);
    BOOST_TEST(make(x, shape).select_columns({}).rows() == 30);
  }
}

BOOST_AUTO_TEST_CASE(views_copy_no_values) {
  std::vector<float> single{1, 2};
  std::vector<double> values{1, 2};
  const std::vector<std::int32_t> starts{0, 1, 2};
  const std::vector<std::int32_t> indices{0, 0};
  const std::vector<std::int32_t> one_line{0, 2};
  const std::vector<std::int64_t> long_indices{0, 1};
  const std::vector<DataMatrix> views{
      single_precision_matrix(single.data(), 2, 1, Storage::kByRows),
      compressed_matrix({2, 1, Storage::kByRows, starts, indices, values}),
      compressed_matrix({2, 1, Storage::kByColumns, one_line, long_indices, single}),
      table_matrix({values})};
  values[1] = single[1] = 5;
  for (const DataMatrix& view : views) BOOST_TEST(holds(view, arma::vec{1, 5}));
}

BOOST_AUTO_TEST_CASE(bad_arrays_are_refused) {
  using Integers = std::vector<std::int32_t>;
  const std::vector<double> values{1, 2};
  const auto refuses = [&](const Integers& starts, const Integers& indices, const char* cause) {
    for (const Storage order : {Storage::kByRows, Storage::kByColumns}) {
      check_refused([&] { compressed_matrix({2, 2, order, starts, indices, values}); }, cause);
    }
  };
  refuses({0, 2}, {0, 1}, "one start more");
  refuses({0, -1, 2}, {0, 1}, "rise from 0");
  refuses({0, 1, 3}, {0, 1}, "rise from 0");
  for (const Integers& indices : {Integers{1, 0}, {1, 1}, {-1, 0}, {0, 2}}) {
    refuses({0, 0, 2}, indices, "2 of a sparse matrix must rise without repeats");
  }
  check_refused([] { single_precision_matrix(nullptr, 0, 0, Storage::kSparse); }, "order");
  for (const Integers& codes : {Integers{0, 3}, {0, -2}}) {
    check_refused([&] { table_matrix({values, CategoryColumn{codes, 3}}); }, "row 2 has the code");
  }
  const Integers one_code{0};
  check_refused([&] { table_matrix({values, CategoryColumn{one_code, 3}}); }, "has 1 rows");
  const std::vector<double> unusable{1, kInfinity};
  check_refused(
      [&] {
        make_loss("squared", {table_matrix({unusable}), arma::vec{1, 2}});
      },
      "sample 2 has the value");
}

BOOST_AUTO_TEST_CASE(indicators_become_a_table) {
  Random random(3);
  arma::mat x = random_table(13000, {0, 3, 0, 140, 1, 4}, random);
  // Rows that the first look passes over: two levels at once, and a value that is no indicator's.
  x(8999, 20) = x(8999, 30) = 1;
  x(8998, 147) = 0.5;
  for (const Storage storage : kStorages) {
    const DataMatrix found = compacted(stored_as(x, storage));
    BOOST_TEST((found.storage() == Storage::kTable && holds(found, x)));
    BOOST_TEST((compacted_within(stored_as(x, storage), 13000 * 8).storage() == storage));
  }
}

BOOST_AUTO_TEST_CASE(the_share_of_zeros_decides_between_dense_and_sparse) {
  const auto storage_after = [](double density, Storage before) {
    const arma::mat x = Random(4).sparse(3000, 50, density);
    const DataMatrix found = compacted(stored_as(x, before));
    BOOST_TEST(holds(found, x));
    return found.storage();
  };
  BOOST_TEST((storage_after(0.03, Storage::kByRows) == Storage::kSparse));
  BOOST_TEST((storage_after(0.03, Storage::kByColumns) == Storage::kCompressedColumns));
  BOOST_TEST((storage_after(0.9, Storage::kSparse) == Storage::kByRows));
  for (const Storage storage : kStorages) BOOST_TEST((storage_after(0.5, storage) == storage));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
