#include "core/linear/hessian/packed_columns.hpp"

#include "tests/support.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

// Every third of 3000 rows, or so.
struct PackedTrip {
  PackedTrip() {
    for (std::uint32_t row = 0; row < factors.size(); ++row) {
      if (random.below(3) > 0) continue;
      rows.push_back(row);
      values.push_back(static_cast<float>(random.uniform(-1, 1)));
    }
  }

  // Sends the column, checks its rows, and returns the largest error of a value.
  double error_after_trip(double rounding) {
    const ColumnEntries<float> column{rows.data(), values};
    plan = PackedColumn::plan(column, factors.data(), rounding);
    std::vector<char> bytes(plan.bytes());
    plan.pack(column, bytes.data());
    bytes.resize(bytes.size() + PackedColumn::kPadding);
    std::vector<std::uint32_t> found_rows(rows.size());
    std::vector<float> found(rows.size());
    plan.unpack(bytes.data(), 0, found_rows.data(), found.data());
    BOOST_TEST(found_rows == rows);
    double error = 0;
    for (Index k = 0; k < found.size(); ++k)
      error = std::max<double>(error, std::abs(found[k] - values[k]));
    return error;
  }

  Random random{1};
  std::vector<float> factors = std::vector<float>(3000, 1);
  std::vector<std::uint32_t> rows;
  std::vector<float> values;
  PackedColumn plan;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(packed_columns, PackedTrip)

BOOST_AUTO_TEST_CASE(values_are_within_half_a_step) {
  // Values that are uniform on (-1, 1) have the deviation 1 / sqrt(3).
  for (const double rounding :
       {sent_rounding(true, 0), sent_rounding(true, 1), sent_rounding(false, 0)})
    BOOST_TEST(error_after_trip(rounding) < 0.55 * rounding / std::sqrt(3.0));
  BOOST_TEST(error_after_trip(0) == 0);
  error_after_trip(sent_rounding(true, 0));
  BOOST_TEST(plan.value_bits == 6);
  BOOST_TEST(plan.gap_bits <= 5);
}

BOOST_AUTO_TEST_CASE(indicators_take_no_bits) {
  values.assign(values.size(), 0.3F);
  BOOST_TEST(error_after_trip(0.1) == 0);
  BOOST_TEST(plan.value_bits == 0);
}

BOOST_AUTO_TEST_CASE(an_outlier_without_weight_does_not_blur_the_rest) {
  factors[rows[5]] = 0;
  values[5] = 1e3F;
  BOOST_TEST(error_after_trip(0.1) < 0.055 / std::sqrt(3.0));
  values[5] = -1e12F;
  BOOST_TEST(error_after_trip(0.1) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
