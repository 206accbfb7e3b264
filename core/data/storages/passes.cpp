#include "core/data/storages/passes.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

void predict_by_columns(const MatrixPass& pass, const arma::uvec& index, Index rows, int parts,
                        Index run_length,
                        const std::function<void(const Support&, Range, double*)>& add,
                        const std::function<void(Range, int)>& finish) {
  if (pass.coefficients == nullptr && !pass.visit) return;
  std::vector<Support> supports(pass.coefficients == nullptr ? 0 : pass.outputs());
  if (pass.coefficients != nullptr) {
    for_each_nonzero(*pass.coefficients, [&](Index place) {
      Support& support = supports[place / index.n_elem];
      support.columns.push_back(index[place % index.n_elem]);
      support.coefficients.push_back((*pass.coefficients)[place]);
    });
  }
  run_parts(parts, [&](int part) {
    for_runs(share(rows, part, parts), run_length, [&](Range run) {
      for (Index k = 0; k < supports.size(); ++k) add(supports[k], run, pass.prediction->colptr(k));
      if (pass.visit) for_runs(run, kRowsPerVisit, [&](Range few) { pass.visit(few, part); });
      if (finish) finish(run, part);
    });
  });
}

void pass_by_rows(const StoredMatrix& x, const MatrixPass& pass, int parts,
                  const RowKernels& kernels) {
  constexpr Index kLanes = 8;
  const double row_length = x.entries() / static_cast<double>(x.rows()) + 1;
  const auto fitting = static_cast<Index>(kernels.entries_per_run / row_length);
  const Index run_length = std::clamp(fitting / kLanes * kLanes, kLanes, kRowsPerVisit);
  const Index size = x.columns() * pass.outputs();
  const auto matrix_at = [&](double* memory) {
    const Index height = kernels.transposed ? pass.outputs() : x.columns();
    return arma::mat(memory, height, height == 0 ? 0 : size / height, false, true);
  };
  // Each thread's product and coefficients lie side by side, so that they share the cache evenly.
  const bool transposes = kernels.transposed && pass.coefficients != nullptr && size > 0;
  std::vector<Buffer<double>> memory(parts);
  run_parts(parts, [&](int part) {
    memory[part] = Buffer<double>(transposes ? 2 * size : size);
    arma::mat sums = matrix_at(memory[part].data());
    arma::mat transposed = matrix_at(memory[part].data() + (transposes ? size : 0));
    if (transposes) transposed = pass.coefficients->t();
    if (pass.product != nullptr) sums.zeros();
    for_runs(share(x.rows(), part, parts), run_length, [&](Range run) {
      if (pass.coefficients != nullptr) {
        kernels.predict(run, transposes ? transposed : *pass.coefficients);
      }
      if (pass.visit) pass.visit(run, part);
      if (pass.product != nullptr) kernels.accumulate(run, sums);
    });
  });
  if (pass.product == nullptr || size == 0) return;
  arma::mat total = matrix_at(memory[0].data());
  for (int part = 1; part < parts; ++part) total += matrix_at(memory[part].data());
  *pass.product = total;
  if (kernels.transposed) arma::inplace_trans(*pass.product);
}

ColumnMoments moments_by_rows(const StoredMatrix& x,
                              const std::function<ColumnMoments(Range)>& moments_of) {
  // Each further thread has a table of its own to fill and to add.
  constexpr double kWorkPerColumn = 4;
  constexpr double kWorkPerEntry = 0.25;
  const int parts =
      threads_for(kWorkPerEntry * x.entries() - kWorkPerColumn * static_cast<double>(x.columns()));
  std::vector<ColumnMoments> shares(parts);
  run_parts(parts, [&](int part) { shares[part] = moments_of(share(x.rows(), part, parts)); });
  for (int part = 1; part < parts; ++part) shares[0].add(shares[part]);
  return std::move(shares[0]);
}

}  // namespace proxnewton
