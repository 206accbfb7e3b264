// What every storage gets without writing it.
#include "core/data/stored_matrix.hpp"

#include "core/data/opaque_matrix.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/data/storages/dense.hpp"
#include "core/data/storages/gather_column.hpp"
#include "core/data/storages/sparse.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Writes the stored entries of some of a panel's columns. Within an output, those are distinct.
template <class T>
void write_stored_entries(const StoredMatrix& x, const PanelRequest& request, Range some,
                          const std::vector<std::int32_t>& positions, blas::View<T> out) {
  for (Index output = 0; output < request.factors.columns; ++output) {
    std::vector<Index> places;
    std::vector<Index> slots;
    for (Index j = some.begin; j < some.end; ++j) {
      if (request.columns[j].output != output || request.columns[j].place == kNowhere) continue;
      places.push_back(request.columns[j].place);
      slots.push_back(j);
    }
    x.for_each_entry(places, [&](Index row, Index k, double value) {
      if (positions[row] < 0) return;
      const ChosenColumn& column = request.columns[slots[k]];
      out(positions[row], slots[k]) = static_cast<T>((value - column.centre) * column.multiplier *
                                                     request.factors(positions[row], output));
    });
  }
}

}  // namespace

std::shared_ptr<StoredMatrix> stored(const DataMatrix& matrix) {
  if (OpaqueMatrix::is_opaque(matrix)) return OpaqueMatrix::open(matrix);
  if (matrix.storage() != DataMatrix::Storage::kSparse) return dense_storage(dense_array(matrix));
  return std::make_shared<SparseRowStorage<std::uint32_t, double>>(sparse_arrays(matrix));
}

void ColumnMoments::add(const ColumnMoments& more) {
  for (Index j = 0; j < sum.n_elem; ++j) {
    square[j] += more.square[j];
    sum[j] += more.sum[j];
    largest[j] = std::max(largest[j], more.largest[j]);
    count[j] += more.count[j];
  }
}

int StoredMatrix::pass_parts(Index outputs) const {
  const double per_entry = costs_.pass_per_entry / kDenseCosts.pass_per_entry;
  return threads_for(static_cast<double>(outputs) *
                     (per_entry * entries_ + kWorkPerSample * static_cast<double>(rows_)));
}

void StoredMatrix::multiply(const MatrixPass& pass) const {
  if (pass.product != nullptr) pass.product->zeros(columns_, pass.outputs());
  if (rows_ > 0) run(pass, pass_parts(pass.outputs()));
}

void StoredMatrix::gather(const PanelRequest& request, Panel out) const {
  if (request.rows.empty()) return;
  const std::vector<std::int32_t> positions = positions_in(request.rows, rows_);
  for_shares(request.columns.size(), static_cast<double>(request.rows.size()), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) gather_zeros(request, j, out);
    std::visit([&](auto panel) { write_stored_entries(*this, request, some, positions, panel); },
               out);
  });
}

bool StoredMatrix::copy_entries(const Selection& /*selection*/, CompactCopy /*out*/) const {
  return false;
}

std::unique_ptr<GramBuilder> StoredMatrix::gram_builder(Precision precision,
                                                        double cache_bytes) const {
  return dense_gram_builder(precision, cache_bytes);
}

void copy_columns(const StoredMatrix& x, std::span<const Index> columns, Panel out) {
  const arma::uvec rows = first_indices(x.rows());
  const arma::vec ones(x.rows(), arma::fill::ones);
  std::vector<ChosenColumn> chosen;
  for (const Index j : columns) chosen.push_back({.place = j});
  x.gather({rows, chosen, whole_view(ones)}, out);
}

}  // namespace proxnewton
