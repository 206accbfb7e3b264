// Random problems, whole and in uneven shares.
#pragma once

#include "tests/mpi/ranks.hpp"

namespace proxnewton::testing {

using Storage = DataMatrix::Storage;

// The targets rise, so that the first part has one class and the last another.
struct SortedRows {
  SortedRows(const std::string& loss, Index rows, Index columns, Storage order) : storage(order) {
    Random random(rows + columns);
    x = random.sparse(rows, columns, order != Storage::kSparse ? 1 : columns > 100 ? 0.02 : 0.3);
    y.set_size(rows, 1);
    for (Index i = 0; i < rows; ++i) {
      const double along = static_cast<double>(i) / static_cast<double>(rows);
      y[i] = loss == "logistic"                           ? std::floor(2 * along)
             : loss == "multinomial" || loss == "poisson" ? std::floor(3 * along)
                                                          : 3 * along;
      for (Index j = 0; j < 4; ++j) x(i, j) += x(i, j) != 0 ? 2 * along - 1 : 0;
    }
  }

  // Weights, offsets, a constant column, and one whose mean dwarfs its spread.
  void complicate() {
    Random random(7);
    weights.set_size(x.n_rows);
    offset.set_size(x.n_rows, 1);
    for (Index i = 0; i < x.n_rows; ++i) {
      weights[i] = i % 9 == 0 ? 0 : random.uniform(0.2, 3);
      offset[i] = random.uniform(-0.3, 0.3);
      x(i, 5) = 0.7;
      x(i, 6) = 1e5 + y[i] + random.uniform(0, 4);
    }
  }

  // Times with about `tied` events each, which rise with the rows if they are `sorted`.
  void make_survival(double tied, bool starts, bool sorted) {
    Random random(11);
    const auto n = static_cast<double>(x.n_rows);
    y.set_size(x.n_rows, starts ? 3 : 2);
    for (Index i = 0; i < x.n_rows; ++i) {
      const double along =
          sorted ? static_cast<double>(i) / n : random.uniform() / (1 + std::exp(x(i, 0)));
      y(i, y.n_cols - 2) = 1 + std::floor(along * n / tied);
      y(i, y.n_cols - 1) = random.uniform() < 0.7 ? 1 : 0;
      // Only the last rows enter late, so the first rank sees none that do.
      if (starts) y(i, 0) = 2 * i < x.n_rows ? 0 : std::floor(random.uniform() * y(i, 1));
    }
  }

  Data rows(Index first, Index count) const {
    const arma::mat some = row_run(x, first, count);
    Data data{.targets = row_run(y, first, count),
              .offset = row_run(offset, first, count),
              .standardize = !weights.empty()};
    if (!weights.empty()) data.weights = arma::vec(weights.memptr() + first, count);
    if (storage == Storage::kByColumns) data.samples = arma::mat(some);
    if (storage == Storage::kSparse) data.samples = arma::sp_mat(some);
    if (storage == Storage::kByRows) {
      const auto by_rows = std::make_shared<arma::mat>(some.t());
      data.samples = {by_rows->memptr(), count, x.n_cols, storage, by_rows};
    }
    return data;
  }
  Data whole() const { return rows(0, x.n_rows); }

  // A quarter and the rest. Of three ranks, the one numbered `idle` has no rows.
  std::pair<Index, Index> first_and_count(const World& world, int idle) const {
    const int turn = world.rank - (world.size == 3 && world.rank > idle ? 1 : 0);
    const Index cut = world.size == 1 ? x.n_rows : x.n_rows / 4;
    if (world.size == 3 && world.rank == idle) return {0, 0};
    return turn == 0 ? std::pair(Index{0}, cut) : std::pair(cut, x.n_rows - cut);
  }
  // Of a matrix with a row per sample.
  arma::mat share_of(const arma::mat& all, const World& world, int idle = 1) const {
    const auto [first, count] = first_and_count(world, idle);
    return row_run(all, first, count);
  }
  Data share(const World& world, int idle = 1) const {
    const auto [first, count] = first_and_count(world, idle);
    Data data = rows(first, count);
    data.communicator = world.ranks;
    return data;
  }

  Storage storage;
  arma::mat x, y, offset;
  arma::vec weights;
};

}  // namespace proxnewton::testing
