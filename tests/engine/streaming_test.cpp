// Data that exceed the memory allowed: the answers, the passes and the size of the copies.
#include "core/data/memory_plan.hpp"
#include "core/data/opaque_matrix.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/linear/streaming/product_memo.hpp"
#include "core/numeric/scan.hpp"
#include "tests/engine/storages.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(streaming)

struct Traffic {
  double passes = 0;
  // As a share of the matrix.
  double largest_copy = 0;
};

// Counts what a disk would deliver. A view of under a quarter of the matrix stays in the system's
// cache, so it counts once.
class CountedMatrix : public StoredMatrix {
 public:
  CountedMatrix(std::shared_ptr<StoredMatrix> x, Traffic& traffic)
      : StoredMatrix(x->rows(), x->columns(), x->entries(), x->costs()),
        x_(std::move(x)),
        traffic_(traffic) {}

  ColumnMoments moments(const arma::vec& weights) const override { return read().moments(weights); }
  void for_each_entry(std::span<const Index> wanted, const EntryVisitor& visit) const override {
    read().for_each_entry(wanted, visit);
  }
  DataMatrix cut(const Cut& part) const override {
    traffic_.largest_copy = 1;
    return read().cut(part);
  }
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& wanted) override {
    BOOST_TEST(!costs().by_rows);
    const std::shared_ptr<StoredMatrix> view = x_->focus(wanted);
    if (4 * view->entries() > entries()) return std::make_shared<CountedMatrix>(view, traffic_);
    traffic_.passes += view->entries() / entries();
    return view;
  }
  std::shared_ptr<StoredMatrix> run_of_rows(Range some) const override {
    traffic_.passes += static_cast<double>(some.size()) / static_cast<double>(rows());
    return x_->run_of_rows(some);
  }
  std::shared_ptr<StoredMatrix> copy_by_columns(const arma::uvec& wanted,
                                                const arma::vec& counts) const override {
    std::shared_ptr<StoredMatrix> copy = read().copy_by_columns(wanted, counts);
    traffic_.largest_copy = std::max(traffic_.largest_copy, copy->entries() / entries());
    return copy;
  }
  void gather(const PanelRequest& request, Panel out) const override {
    count_some(request.rows.size(), request.columns);
    x_->gather(request, out);
  }
  bool copy_entries(const Selection& selection, CompactCopy out) const override {
    count_some(selection.chosen.rows.size(), selection.columns);
    return x_->copy_entries(selection, out);
  }
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double bytes) const override {
    return x_->gram_builder(precision, bytes);
  }

 private:
  const StoredMatrix& read() const {
    ++traffic_.passes;
    return *x_;
  }
  void count_some(Index height, std::span<const ChosenColumn> chosen) const {
    const auto is_intercept = [](const ChosenColumn& column) { return column.place == kNowhere; };
    if (std::ranges::all_of(chosen, is_intercept)) return;
    traffic_.passes += costs().by_rows
                           ? static_cast<double>(height) / static_cast<double>(rows())
                           : static_cast<double>(chosen.size()) / static_cast<double>(columns());
  }
  void run(const MatrixPass& pass, int /*parts*/) const override {
    const bool reads = pass.product != nullptr || (pass.coefficients != nullptr && costs().by_rows);
    (reads ? read() : *x_).multiply(pass);
  }

  std::shared_ptr<StoredMatrix> x_;
  Traffic& traffic_;
};

// It is mapped, and has three times the memory allowed.
DataMatrix streamed(const DataMatrix& x, Traffic& traffic) {
  const DataMatrix counted = OpaqueMatrix::make(
      x.rows(), x.columns(), DataMatrix::Storage::kTable,
      [x, &traffic] { return std::make_shared<CountedMatrix>(stored(x), traffic); });
  return marked_as_mapped(counted, stored_bytes(*stored(x)) / 3);
}

BOOST_AUTO_TEST_CASE(the_plan_leaves_what_the_data_do_not_need) {
  BOOST_TEST(MemoryPlan(100, 30, true).spare == 70);
  BOOST_TEST(!MemoryPlan(100, 30, true).streams);
  BOOST_TEST(MemoryPlan(100, 60, true).spare == 100);
  BOOST_TEST(MemoryPlan(100, 60, true).streams);
  BOOST_TEST(MemoryPlan(100, 60, false).spare == 40);
  BOOST_TEST(!MemoryPlan(100, 60, false).streams);
  const MemoryBudget budget(1e10, 1e8);
  BOOST_TEST(budget.largest_copy() + 2 * budget.hessian() + budget.cache() <= 1e8);
}

BOOST_AUTO_TEST_CASE(a_memo_recalls_sums_of_the_weights_and_the_last_residual) {
  Random random(1);
  const TableShape shape{0, 0, 5, 0, 3, 0, 0, 0};
  const arma::mat x = random_table(90, shape, random);
  const arma::vec weights = arma::normalise(arma::abs(random.normal(90)), 1);
  const arma::vec y = random.normal(90);
  const arma::vec other = random.normal(90);
  for (const auto& [name, make] : kStorageMakers) {
    BOOST_TEST_INFO_SCOPE(name);
    Traffic traffic;
    const std::shared_ptr<StoredMatrix> matrix = stored(make(x, shape));
    ProductMemo memo(weights);
    const ColumnMoments moments = memo.start(*matrix, y, stored_bytes(*matrix) / 4);
    BOOST_TEST(arma::abs(moments.square - arma::square(x).t() * weights).max() < 1e-14);
    const auto passes_after = [&](const arma::mat& residual) {
      arma::mat product;
      memo.multiply(CountedMatrix(matrix, traffic), {.residual = &residual, .product = &product});
      BOOST_TEST(arma::abs(product - x.t() * residual).max() < 1e-12);
      return traffic.passes;
    };
    BOOST_TEST(passes_after(weights % (0.3 - 2 * y)) == 0);
    BOOST_TEST(passes_after(weights % y + 1e-11 * other) == 1);
    BOOST_TEST(passes_after(other) == 2);
    BOOST_TEST(passes_after(2 * other + weights) == 2);
  }
}

BOOST_AUTO_TEST_CASE(a_path_takes_few_passes_and_small_copies) {
  for (const char* name : {"logistic", "squared"}) {
    for (const auto storage : kStorages) {
      BOOST_TEST_INFO_SCOPE(name << " in storage " << static_cast<int>(storage));
      // The sparse matrix has as many bytes as the dense ones, and so gets as much memory.
      Regression problem(name, 1000, 1200, storage == kStorages[2] ? 0.55 : 1, 1);
      // In memory, such a column would be centred in a copy of all the data.
      problem.x.col(7) += 1000;
      Traffic traffic;
      const auto loss =
          make_loss(name, {streamed(stored_as(problem.x, storage), traffic), problem.y});
      const double largest = largest_lambda(*loss, *problem.penalty());
      // The second is for that column's deviation.
      BOOST_TEST(traffic.passes < 2.1);
      const Path path =
          solve_path(*loss, *problem.penalty(), {.min_ratio = 0.07}, {.tolerance = 1e-9});
      BOOST_TEST_REQUIRE((path.status == Status::kConverged && path.fits.size() == 100));
      BOOST_TEST(path.fits[0].lambda == largest, boost::test_tools::tolerance(1e-9));
      BOOST_TEST(traffic.passes < 25);
      BOOST_TEST(traffic.largest_copy < 1.0 / 6);
      for (const Index k : {1, 50, 99})
        BOOST_TEST(problem.violation(path.fits[k].solution(), path.fits[k].lambda) < 1e-4);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_path_ends_where_no_focus_fits) {
  for (const auto storage : kStorages) {
    Regression problem("logistic", 3000, 60, 0.5, 2);
    problem.complicate(3);
    Traffic traffic;
    const auto loss = make_loss("logistic", {streamed(stored_as(problem.x, storage), traffic),
                                             problem.y, problem.weights, problem.offset});
    const Path path = solve_path(*loss, *problem.penalty(), {.count = 10}, {.tolerance = 1e-9});
    BOOST_TEST_REQUIRE((path.status == Status::kConverged));
    BOOST_TEST(problem.violation(path.fits.back().solution(), path.fits.back().lambda) < 1e-4);
    BOOST_TEST(traffic.largest_copy < 1.0 / 6);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
