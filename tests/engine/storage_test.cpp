// One contract for every storage, against Armadillo's dense algebra.
#include "core/data/column_statistics.hpp"
#include "core/data/sample/compact_columns.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/numeric/scan.hpp"
#include "tests/engine/storages.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(storages)

// Each storage and a focus of it, in several shapes. The largest has work for three threads.
void for_each_storage(const std::function<void(StoredMatrix&, const arma::mat&)>& check) {
  const ThreadScope threads(3);
  TableShape wide(40, 0);
  wide.insert(wide.begin() + 20, {36, 0, 5});
  for (const auto& [rows, shape] : std::map<Index, TableShape>{
           {1, {0, 2}}, {37, wide}, {8003, {0, 3, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0}}}) {
    Random random(rows);
    arma::mat x = random_table(rows, shape, random);
    x.col(1).zeros();
    if (x.n_rows > 1) x.row(5).zeros();
    const arma::uvec some = arma::regspace<arma::uvec>(0, 2, x.n_cols - 1);
    for (const auto& [name, make] : kStorageMakers) {
      BOOST_TEST_INFO_SCOPE(name << ", " << arma::size(x));
      const auto matrix = stored(make(x, shape));
      check(*matrix, x);
      const auto faster = matrix->reordered();
      const auto& source = faster != nullptr && rows < 100 ? faster : matrix;
      source->focus({1, 2});
      check(*source->focus(some), x.cols(some));
    }
  }
}

void check_near(const arma::mat& found, const arma::mat& expected, double tolerance = 1e-13) {
  BOOST_TEST_REQUIRE((arma::size(found) == arma::size(expected)));
  BOOST_TEST(arma::norm(found - expected, "fro") <= tolerance * arma::norm(expected, "fro"));
}

BOOST_AUTO_TEST_CASE(a_pass_predicts_visits_and_multiplies) {
  for_each_storage([](StoredMatrix& matrix, const arma::mat& x) {
    for (const Index outputs : {1, 2, 5}) {
      const arma::mat w = Random(outputs).sparse(x.n_cols, outputs, 0.7);
      arma::mat prediction(x.n_rows, outputs, arma::fill::ones);
      arma::mat residual(x.n_rows, outputs);
      arma::mat product;
      const auto square = [&](Range rows, int /*part*/) {
        residual.rows(rows.begin, rows.end - 1) +=
            arma::square(prediction.rows(rows.begin, rows.end - 1));
      };
      matrix.multiply({&w, &prediction, square, &residual, &product});
      check_near(prediction, x * w + 1);
      check_near(product, x.t() * arma::square(x * w + 1));
    }
  });
}

BOOST_AUTO_TEST_CASE(statistics_are_the_weighted_ones) {
  for_each_storage([](StoredMatrix& matrix, const arma::mat& x) {
    const arma::vec weights = arma::normalise(arma::linspace(1, 2, x.n_rows), 1);
    const ColumnStatistics found(matrix, weights, true);
    const arma::rowvec mean = weights.t() * x;
    check_near(found.mean, mean.t());
    check_near(found.deviation, arma::sqrt(arma::square(x.each_row() - mean).t() * weights));
    check_near(found.largest, arma::max(arma::abs(x)).t());
    BOOST_TEST(arma::accu(found.count) == matrix.entries());
  });
}

BOOST_AUTO_TEST_CASE(a_cut_is_a_submatrix) {
  for_each_storage([](StoredMatrix& matrix, const arma::mat& x) {
    const arma::uvec rows{x.n_rows - 1, 0, x.n_rows / 2, 0};
    const arma::uvec columns{0, x.n_cols - 1};
    check_near(matrix.cut({}).to_dense(), x, 0);
    check_near(matrix.cut({.rows = &rows}).to_dense(), x.rows(rows), 0);
    const arma::vec shift{2, -3};
    arma::mat shifted = x(rows, columns).eval().each_row() - shift.t();
    const DataMatrix found = matrix.cut({&rows, &columns, &shift});
    // Only stored entries are shifted.
    arma::mat is_stored(arma::size(x));
    matrix.for_each_entry(first_indices(x.n_cols),
                          [&](Index i, Index j, double /*value*/) { is_stored(i, j) = 1; });
    shifted %= is_stored(rows, columns);
    check_near(found.to_dense(), shifted, 0);
  });
}

// Every third row is left out. Each output has every column and an intercept.
struct Chosen {
  Chosen(const arma::mat& x, Index outputs) {
    Random random(outputs);
    for (Index i = 0; i < x.n_rows; i += 1 + i % 3) rows.rows.push_back(i);
    rows.terms.push_back({random.normal(rows.rows.size(), outputs), 1, outputs == 1});
    if (outputs > 1) rows.terms.push_back({random.normal(rows.rows.size(), outputs), -1, true});
    for (Index j = 0; j <= x.n_cols; ++j) {
      for (Index k = 0; k < outputs; ++k) {
        columns.push_back({j < x.n_cols ? j : kNowhere, k, random.uniform(), random.uniform(1, 2)});
      }
    }
    gram.zeros(columns.size(), columns.size());
    for (const ChosenRows::Term& term : rows.terms) {
      z.zeros(rows.rows.size(), columns.size());
      arma::mat shared(arma::size(gram), arma::fill::ones);
      for (Index j = 0; j < z.n_cols; ++j) {
        const ChosenColumn& c = columns[j];
        if (c.place != kNowhere) z.col(j) = x(arma::uvec(rows.rows), arma::uvec{c.place});
        z.col(j) = (z.col(j) - c.centre) * c.multiplier % term.factors.col(c.output);
        for (Index i = 0; i < z.n_cols && !term.joint; ++i) {
          shared(i, j) = columns[i].output == c.output ? 1 : 0;
        }
      }
      gram += term.sign * (z.t() * z) % shared;
    }
  }

  ChosenRows rows;
  std::vector<ChosenColumn> columns;
  // The last term's.
  arma::mat z;
  arma::mat gram;
};

template <class T>
void check_gram(GramBuilder& builder, const StoredMatrix& matrix, const Chosen& chosen) {
  const Index order = chosen.columns.size();
  arma::Mat<T> gram(order, order, arma::fill::value(7));
  Index first = 0;
  for (const Index end : {Index{2}, order - 1, order}) {
    builder.fill(matrix, {chosen.rows, std::span(chosen.columns).first(end), true}, first,
                 blas::View<T>{gram.memptr(), end, end, order});
    first = end;
  }
  check_near(arma::symmatl(arma::conv_to<arma::mat>::from(gram)), chosen.gram,
             1000 * std::numeric_limits<T>::epsilon());
}

BOOST_AUTO_TEST_CASE(a_gram_matrix_grows_with_or_without_a_cache) {
  for_each_storage([](StoredMatrix& matrix, const arma::mat& x) {
    for (const Index outputs : {1, 3}) {
      const Chosen chosen(x, outputs);
      check_gram<float>(*matrix.gram_builder(Precision::kSingle, 1e9), matrix, chosen);
      check_gram<double>(*matrix.gram_builder(Precision::kDouble, 0), matrix, chosen);
      check_gram<double>(*dense_gram_builder(Precision::kDouble, 1e9), matrix, chosen);
    }
  });
}

BOOST_AUTO_TEST_CASE(rows_may_be_coupled) {
  for_each_storage([](StoredMatrix& matrix, const arma::mat& x) {
    Chosen chosen(x, 1);
    chosen.rows.coupling = [](const arma::mat& z) -> arma::mat {
      return 2 * z - arma::repmat(arma::mean(z), z.n_rows, 1);
    };
    chosen.gram = chosen.z.t() * chosen.rows.coupling(chosen.z);
    check_gram<double>(*dense_gram_builder(Precision::kDouble, 0), matrix, chosen);
  });
}

BOOST_AUTO_TEST_CASE(a_compact_copy_has_the_same_products) {
  CompactColumns<double> copy;
  for_each_storage([&](StoredMatrix& matrix, const arma::mat& x) {
    const Chosen chosen(x, 1);
    copy.assign(matrix, {chosen.rows, chosen.columns, true});
    arma::mat gram(copy.count, copy.count);
    for (Index j = 0; j < copy.count; ++j) {
      arma::vec column(copy.rows);
      copy.add(1, copy.terms[0], j, column.memptr());
      for (Index i = 0; i < copy.count; ++i) {
        gram(i, j) = copy.dot(copy.terms[0], i, column.memptr()) +
                     (copy.centred_implicitly ? copy.centring(i, j) : 0);
      }
    }
    check_near(gram, chosen.gram);
  });
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
