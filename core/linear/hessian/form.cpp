#include "core/linear/hessian/form.hpp"

#include "core/linear/hessian/packed_columns.hpp"
#include "core/linear/hessian/rules.hpp"

namespace proxnewton {
namespace {

// Costs, in cycles: a loss's terms per sample and output, and a coupling's product per entry.
constexpr double kTermsCost = 60;
constexpr double kCoupledTermsCost = 200;
constexpr double kCouplingCost = 40;
// Drawing a row, and reading a copied entry once.
constexpr double kDrawCost = 10;
constexpr double kColumnPassCost = 3;
// The subproblem per entry of H, and all else in an iteration.
constexpr double kSubproblemCost = 4;
constexpr double kIterationOverhead = 1e5;
// A Cholesky factor takes order^2 (per_entry + order per_triple).
constexpr double kFactorPerEntry = 10;
constexpr double kFactorPerTriple = 1.0 / 60;

// With fewer rows per variable, the added iterations cost more than the rows would.
constexpr double kRowsPerVariable = 20;
// More rows are drawn as long as they cost under this share of an iteration.
constexpr double kShareForRows = 0.2;
// Where leaving rows out saves no reading, this many times as many are drawn.
constexpr double kWholeColumnRows = 3;
// A Gram matrix serves this many times as many steps where curvatures are constant, and on a path.
constexpr double kConstantUses = 4;
constexpr double kPathUses = 8;
constexpr double kFirstThinning = 0.05;
// With fewer samples per variable, H is nearly singular, and rows of little curvature matter too.
constexpr double kNearlySingular = 4;
// The drift that is tolerated: this times the Gram matrix's cost in iterations, up to a limit.
constexpr double kDriftPerIteration = 0.1;
constexpr double kLargestDrift = 0.3;
// On a path it is also the share of an iteration that a draw costs, up to this.
constexpr double kDriftForDraws = 0.1;
// A Gram matrix and its factor, with room to grow, hold this many numbers per entry.
constexpr double kNumbersPerEntry = 2.5;
// H has at most the rank samples * outputs. Past twice that and this, its columns are cheaper.
constexpr double kOrderBeyondRank = 200;
// Every rank gets the copied columns, so their entries must not grow with the data.
constexpr double kSharedEntries = 1e6;

// Reading an entry of shared columns for one output. Dense ones go through matrix products.
constexpr double kDenseSharedCost = 0.2;
constexpr double kSparseSharedCost = 0.5;
// Shared columns replace a form that sweeps can use only if features bring this share of their
// outputs. Otherwise the face is still to be found, which products alone do slowly.
constexpr double kWholeFeatures = 0.5;

// The cost per row of a subproblem on shared columns. Infinite where they cannot serve.
double shared_row_cost(const HessianCounts& c) {
  const bool dense = c.storage.copy_per_entry == kInfinity;
  if (c.outputs == 1 || c.split_over_ranks || c.order == 0) return kInfinity;
  const double passes = kSharedPassesPerSweep * c.column_passes;
  return c.row_length * c.features / c.order *
         (std::min(c.storage.copy_per_entry, c.storage.gram_per_entry) +
          passes * c.outputs * (dense ? kDenseSharedCost : kSparseSharedCost));
}

// The rows whose copy fits in memory, or infinity if all do.
double fitting_rows(const HessianCounts& c, bool gram) {
  // Only the Gram matrix of dense data is made without such a copy.
  if (c.exact || (gram && c.storage.copy_per_entry == kInfinity)) return kInfinity;
  // An entry has its index, and room to grow. A Gram matrix keeps it by rows too, and keeps the
  // columns that have left the subproblem.
  constexpr double kBytesInColumns = 16;
  constexpr double kBytesForGram = 64;
  const double rows = c.copy_bytes / ((gram ? kBytesForGram : kBytesInColumns) * c.row_length);
  return rows < c.samples ? std::max(rows, 1.0) : kInfinity;
}

}  // namespace

HessianForm cheapest_form(const HessianCounts& c) {
  const double squared_order = c.order * c.order;
  const double iteration_cost =
      c.entries * c.storage.pass_per_entry +
      c.samples * c.outputs * (c.samples_coupled ? kCoupledTermsCost : kTermsCost) +
      kSubproblemCost * squared_order + kIterationOverhead;
  const double gram_row_cost =
      c.row_length * (c.storage.gram_per_entry + c.row_length * c.storage.gram_per_pair) +
      (c.samples_coupled ? kCouplingCost * c.order : kDrawCost);
  const double uses = (c.constant_curvature ? kConstantUses : 1) * (c.on_path ? kPathUses : 1);
  const double growth = std::exp2(c.level);

  HessianForm form{.single_precision = !c.exact && c.level < AccuracyLevel::kTop,
                   .rows = kInfinity};
  if (form.single_precision) {
    form.rows =
        (c.constant_curvature ? kConstantUses : 1) * growth *
        std::max(kRowsPerVariable * c.order, kShareForRows * iteration_cost / gram_row_cost);
    if (c.storage.reads_whole_columns) form.rows *= kWholeColumnRows;
    form.thinning = kFirstThinning / (growth * growth);
  }
  const double rows = c.samples_coupled ? c.samples : std::min(form.rows, c.samples);
  const double gram_cost =
      rows * gram_row_cost + squared_order * (kFactorPerEntry + c.order * kFactorPerTriple);
  // A draw visits all samples. Columns need one at each step, where a path's Gram matrix does not.
  const double redrawing = c.on_path ? kDrawCost * c.samples : 0;
  if (form.single_precision) {
    form.tolerated_drift = std::min(kLargestDrift, kDriftPerIteration * gram_cost / iteration_cost);
    form.tolerated_drift =
        std::max(form.tolerated_drift, std::min(kDriftForDraws, redrawing / iteration_cost));
  }

  const double number_bytes = form.single_precision ? sizeof(float) : sizeof(double);
  form.largest_order = std::sqrt(c.bytes / (kNumbersPerEntry * number_bytes));
  form.gram = c.order <= form.largest_order;
  if (c.samples_coupled) {
    // Columns would know only the diagonal of the coupling. The Gram matrix keeps all rows densely.
    form.gram =
        c.exact || (form.gram && sizeof(float) * c.samples / c.ranks * (c.order - 1) <= c.bytes);
  } else {
    const double columns_cost =
        rows * c.row_length * (c.storage.copy_per_entry + kColumnPassCost * c.column_passes);
    form.gram = form.gram && c.order <= 2 * c.samples * c.outputs + kOrderBeyondRank &&
                !(form.single_precision && uses * (columns_cost + redrawing) <= gram_cost);
    const double shared_cost = rows * shared_row_cost(c);
    const bool whole = c.order >= kWholeFeatures * c.outputs * c.features;
    form.shared = form.gram ? whole && form.single_precision && uses * shared_cost < gram_cost
                            : shared_cost < columns_cost && (whole || columns_cost == kInfinity);
    if (form.shared) {
      form.gram = false;
      // With the same rows, the copy serves again.
      form.thinning = 0;
    }
  }
  if (!form.gram && c.samples < kNearlySingular * c.order) form.thinning = 0;
  form.most_rows = fitting_rows(c, form.gram);
  form.rows = std::min(form.rows, form.most_rows);
  if (c.split_over_ranks && !form.gram && !c.exact) {
    form.rows = std::min(
        form.rows, growth * std::max(kRowsPerVariable * c.order, kSharedEntries / c.row_length));
    if (form.single_precision) form.rounding = sent_rounding(form.rows < c.samples, c.level);
  }
  return form;
}

}  // namespace proxnewton
