// Gram matrices of a table, read from one cross table for each pair of outputs.
#include "core/data/sample/gram_builder.hpp"
#include "core/data/storages/cross_table.hpp"
#include "core/data/storages/table.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Each chosen row's weight between the outputs k and l. Empty where no term joins them.
std::vector<double> weights_between(const ChosenRows& chosen, Index k, Index l) {
  std::vector<double> weights;
  for (const ChosenRows::Term& term : chosen.terms) {
    if (!term.joint && k != l) continue;
    weights.resize(chosen.rows.size());
    const double* left = term.factors.colptr(k);
    const double* right = term.factors.colptr(l);
    const double sign = term.sign;
    for (Index r = 0; r < weights.size(); ++r) weights[r] += sign * left[r] * right[r];
  }
  return weights;
}

// A cross table with these features, and with others that cost little, so that it serves as the
// Gram matrix grows: all levels of their categories, and all columns once half of them are needed.
// Those are left out where they would make more sums than there are rows.
CrossTable cross_table_for(const TableArrays& x, std::span<const Index> features, Index rows) {
  const std::vector<Index> columns = x.columns_of(features);
  if (2 * columns.size() >= x.columns.size()) {
    CrossTable all(x, first_indices(x.features()));
    if (all.size() <= rows) return all;
  }
  std::vector<Index> with_levels;
  for (const Index c : columns) {
    for (Index k = 0; k < features_of(x.columns[c]); ++k) {
      with_levels.push_back(x.first_feature[c] + k);
    }
  }
  CrossTable whole_columns(x, with_levels);
  return whole_columns.size() <= rows ? whole_columns : CrossTable(x, features);
}

class TableGram : public GramBuilder {
 public:
  explicit TableGram(double cache_bytes) : cache_bytes_(cache_bytes) {}

  // It remembers the old columns' features, which a later focus may lack.
  bool fill(const StoredMatrix& x, const Selection& selection, Index first, Panel out) override {
    const auto& storage = dynamic_cast<const TableStorage&>(x);
    const TableArrays& table = storage.table();
    if (first == 0) kept_.clear();
    features_.resize(first);
    centres_.resize(table.slots());
    for (const ChosenColumn& column : selection.columns.subspan(first)) {
      features_.push_back(column.place == kNowhere ? kNowhere : storage.feature(column.place));
      if (column.place != kNowhere) centres_[table.slot(features_.back())] = column.centre;
    }
    std::vector<std::vector<Index>> by_output(selection.chosen.terms[0].factors.n_cols);
    for (Index j = 0; j < features_.size(); ++j) {
      by_output[selection.columns[j].output].push_back(j);
    }
    for (Index k = 0; k < by_output.size(); ++k) {
      for (Index l = 0; l <= k; ++l) {
        const Block block{k, l, by_output[k], by_output[l], first};
        if (!block.has_new_entries()) continue;
        const CrossTable& cross = tabulated(table, selection.chosen, block);
        std::visit([&](auto gram) { write(cross, selection, block, gram); }, out);
        if (kept_bytes() > cache_bytes_) kept_.erase({k, l});
      }
    }
    return true;
  }

 private:
  // The entries between the columns of two outputs.
  struct Block {
    bool has_new_entries() const {
      return !left.empty() && !right.empty() && std::max(left.back(), right.back()) >= first;
    }

    Index left_output, right_output;
    const std::vector<Index>& left;
    const std::vector<Index>& right;
    Index first;
  };

  // A chosen column is multiplier (t - rest), where t is the tabulated column, or else zero.
  struct Reading {
    std::optional<CrossTable::Place> place;
    double rest;
    double multiplier;
    // The weighted sum of t.
    double sum;
  };

  double kept_bytes() const {
    Index sums = 0;
    for (const auto& entry : kept_) sums += entry.second.size();
    return static_cast<double>(sums * sizeof(double));
  }

  const CrossTable& tabulated(const TableArrays& table, const ChosenRows& chosen,
                              const Block& block) {
    std::vector<Index> needed;
    for (const std::vector<Index>* side : {&block.left, &block.right}) {
      for (const Index j : *side) {
        if (features_[j] != kNowhere) needed.push_back(features_[j]);
      }
    }
    const std::pair key(block.left_output, block.right_output);
    const auto found = kept_.find(key);
    const auto is_there = [&](Index feature) { return found->second.has(feature); };
    if (found != kept_.end() && std::all_of(needed.begin(), needed.end(), is_there)) {
      return found->second;
    }
    const std::vector<double> weights = weights_between(chosen, key.first, key.second);
    CrossTable cross = cross_table_for(table, needed, weights.size());
    cross.tabulate(std::span(chosen.rows).first(weights.size()), weights.data(), centres_);
    return kept_.insert_or_assign(key, std::move(cross)).first->second;
  }

  std::vector<Reading> readings(const CrossTable& cross, const Selection& selection,
                                const std::vector<Index>& columns) const {
    std::vector<Reading> all;
    for (const Index j : columns) {
      Reading reading{std::nullopt, selection.columns[j].centre, selection.columns[j].multiplier,
                      0};
      if (features_[j] != kNowhere) {
        reading.place = cross.place(features_[j]);
        reading.rest -= cross.centre(*reading.place);
        reading.sum = cross(*reading.place, CrossTable::kOnes);
      }
      all.push_back(reading);
    }
    return all;
  }

  template <class T>
  void write(const CrossTable& cross, const Selection& selection, const Block& block,
             blas::View<T> gram) const {
    const std::vector<Reading> left = readings(cross, selection, block.left);
    const std::vector<Reading> right = readings(cross, selection, block.right);
    const double total = cross(CrossTable::kOnes, CrossTable::kOnes);
    const bool diagonal = block.left_output == block.right_output;
    for (Index b = 0; b < right.size(); ++b) {
      for (Index a = diagonal ? b : 0; a < left.size(); ++a) {
        const auto [j, i] = std::minmax(block.left[a], block.right[b]);
        if (i < block.first) continue;
        const Reading& u = left[a];
        const Reading& v = right[b];
        const double plain = u.place && v.place ? cross(*u.place, *v.place) : 0;
        const double centred = plain - u.rest * v.sum - v.rest * (u.sum - u.rest * total);
        gram(i, j) = static_cast<T>(u.multiplier * centred * v.multiplier);
      }
    }
  }

  double cache_bytes_;
  // Of each column so far, or kNowhere.
  std::vector<Index> features_;
  // By slots.
  std::vector<double> centres_;
  std::map<std::pair<Index, Index>, CrossTable> kept_;
};

}  // namespace

std::unique_ptr<GramBuilder> TableStorage::gram_builder(Precision /*precision*/,
                                                        double cache_bytes) const {
  return std::make_unique<TableGram>(cache_bytes);
}

}  // namespace proxnewton
