#include "core/data/storages/cross_table.hpp"

#include "core/kernels/kernels.hpp"

namespace proxnewton {
namespace {

constexpr Index kTabulatedRows = 256;
constexpr Index kSumsPerVector = 2;

// Row indices[r] of `sums` += row r of `values`, whose rows have `width` entries side by side.
void add_rows_by_index(const std::uint32_t* indices, const double* values, Index rows, Index width,
                       double* sums) {
  using Vector = double __attribute__((vector_size(kSumsPerVector * sizeof(double))));
  for (Index r = 0; r < rows; ++r, values += width) {
    double* to = sums + indices[r] * width;
    for (Index k = 0; k < width; k += kSumsPerVector) {
      Vector sum, value;
      std::memcpy(&sum, to + k, sizeof sum);
      std::memcpy(&value, values + k, sizeof value);
      sum += value;
      std::memcpy(to + k, &sum, sizeof sum);
    }
  }
}

}  // namespace

// Up to kTabulatedRows rows. All but the last are stored by columns.
struct CrossTable::Run {
  Index rows = 0;
  std::vector<std::uint32_t> indices;
  std::vector<double> plain;
  std::vector<double> weighted;
  std::vector<double> weighted_rows;
};

CrossTable::CrossTable(const TableArrays& x, std::span<const Index> features)
    : x_(&x), groups_(x.columns.size()), indices_(x.slots()) {
  for (const Index feature : features) {
    const Index c = x.column_of[feature];
    if (has(feature)) continue;
    if (x.is_numeric(c)) {
      numbers_.push_back(c);
    } else if (groups_[c] == 0) {
      categories_.push_back({.column = c});
      groups_[c] = static_cast<std::uint32_t>(categories_.size());
    }
    indices_[x.slot(feature)] = static_cast<std::uint32_t>(
        x.is_numeric(c) ? numbers_.size() : categories_[groups_[c] - 1].indices++);
  }
  width_ = round_up(numbers_.size() + 1, kSumsPerVector);
  size_ = width_ * width_;
  for (Index a = 0; a < categories_.size(); ++a) {
    for (Index group = 0; group <= a; ++group) {
      categories_[a].blocks.push_back(size_);
      size_ += categories_[a].indices * (group == 0 ? width_ : categories_[group - 1].indices);
    }
  }
}

void CrossTable::load(std::span<const Index> rows, const double* weights, Run& run) const {
  const Index count = run.rows = rows.size();
  for (Index k = 0; k <= numbers_.size(); ++k) {
    double* plain = &run.plain[k * kTabulatedRows];
    double* weighted = &run.weighted[k * kTabulatedRows];
    if (k > 0) {
      const double* from = x_->numbers(numbers_[k - 1]);
      const double centre = centres_[k];
#pragma omp simd
      for (Index r = 0; r < count; ++r) plain[r] = from[rows[r]] - centre;
    }
#pragma omp simd
    for (Index r = 0; r < count; ++r) weighted[r] = plain[r] * weights[r];
    if (categories_.empty()) continue;
    double* by_rows = &run.weighted_rows[k];
#pragma GCC unroll 4
    for (Index r = 0; r < count; ++r) by_rows[r * width_] = weighted[r];
  }
  for (Index a = 0; a < categories_.size(); ++a) {
    const std::uint32_t* own = indices_.data() + x_->first_slot(categories_[a].column);
    std::uint32_t* to = &run.indices[a * kTabulatedRows];
    x_->with_codes(categories_[a].column, [&](const auto* codes) {
#pragma GCC unroll 4
      for (Index r = 0; r < count; ++r) to[r] = own[codes[rows[r]]];
    });
  }
}

void CrossTable::add(const Run& run, double* sums) const {
  // The numbers' lower triangle is covered by strips of columns.
  constexpr Index kStrip = 12;
  const Index count = numbers_.size() + 1;
  const kernels::Lines<double> plain{run.plain.data(), kTabulatedRows, count, run.rows};
  const kernels::Lines<double> weighted{run.weighted.data(), kTabulatedRows, count, run.rows};
  for_runs({0, count}, kStrip, [&](Range strip) {
    kernels::add_cross_dots(plain.part(strip.begin, count - strip.begin),
                            weighted.part(strip.begin, strip.size()),
                            sums + strip.begin * (width_ + 1), width_);
  });
  const double* weights = run.weighted.data();
  for (Index a = 0; a < categories_.size(); ++a) {
    const std::uint32_t* own = &run.indices[a * kTabulatedRows];
    const std::vector<Index>& blocks = categories_[a].blocks;
    add_rows_by_index(own, run.weighted_rows.data(), run.rows, width_, sums + blocks[0]);
    for (Index b = 0; b < a; ++b) {
      const std::uint32_t* other = &run.indices[b * kTabulatedRows];
      const Index length = categories_[b].indices;
      double* block = sums + blocks[b + 1];
#pragma GCC unroll 4
      for (Index r = 0; r < run.rows; ++r) block[own[r] * length + other[r]] += weights[r];
    }
  }
}

void CrossTable::tabulate(std::span<const Index> rows, const double* weights,
                          const std::vector<double>& centres) {
  centres_.assign(1, 0);
  for (const Index c : numbers_) centres_.push_back(centres[x_->first_slot(c)]);
  // Each further thread has sums of its own to clear and to add.
  const Index cells = width_ + categories_.size();
  const int parts = threads_for(static_cast<double>(rows.size() * cells * cells) / 2 -
                                2 * static_cast<double>(size_));
  std::vector<std::vector<double>> shares(parts);
  run_parts(parts, [&](int part) {
    shares[part].resize(size_);
    Run run{.indices = std::vector<std::uint32_t>(kTabulatedRows * categories_.size()),
            .plain = std::vector<double>(kTabulatedRows * width_, 1),
            .weighted = std::vector<double>(kTabulatedRows * width_),
            .weighted_rows = std::vector<double>(kTabulatedRows * width_)};
    for_runs(share(rows.size(), part, parts), kTabulatedRows, [&](Range some) {
      load(rows.subspan(some.begin, some.size()), weights + some.begin, run);
      add(run, shares[part].data());
    });
  });
  sums_ = std::move(shares[0]);
  for (int part = 1; part < parts; ++part) {
    kernels::add_scaled(1.0, shares[part].data(), size_, sums_.data());
  }
}

double CrossTable::operator()(Place a, Place b) const {
  if (std::tie(a.group, a.index) < std::tie(b.group, b.index)) std::swap(a, b);
  if (a.group == 0) return sums_[a.index + b.index * width_];
  // Levels exclude each other, and an indicator is its own square.
  if (a.group == b.group) {
    if (a.index != b.index) return 0;
    b = kOnes;
  }
  const Index length = b.group == 0 ? width_ : categories_[b.group - 1].indices;
  return sums_[categories_[a.group - 1].blocks[b.group] + a.index * length + b.index];
}

}  // namespace proxnewton
