#include "problems/io/tables/terms.hpp"

#include <numeric>

#include "core/runtime/buffer.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton {
namespace files {
namespace {

// The order of R's factor(): by value if all levels are numbers, so that 2 comes before 10.
std::vector<Index> factor_order(const std::vector<std::string>& levels) {
  std::vector<Index> order(levels.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<double> values;
  for (const std::string& level : levels) {
    const std::optional<double> value = parse_with_either_mark(level);
    if (!value || std::isnan(*value)) return order;
    values.push_back(*value);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return values[a] < values[b]; });
  return order;
}

// Calls visit(row, entry) for each nonzero feature, in order.
template <class Visit>
void for_each_expanded(const Terms& terms, const DataMatrix& x, Visit visit) {
  std::vector<Terms::Entry> entries;
  for (Index i = 0; i < x.rows(); ++i) {
    terms.expand(x, i, entries);
    for (const Terms::Entry& entry : entries) visit(i, entry);
  }
}

void require_design_memory(double bytes, const ReadLimits& limits) {
  if (bytes <= static_cast<double>(memory_limit(limits))) return;
  throw InputError("the features need more than the limit of " +
                   std::to_string(memory_limit(limits) / 1'000'000) + " MB (--max-memory)");
}

DataMatrix expanded_dense(const Terms& terms, const DataMatrix& x, const ReadLimits& limits) {
  const Index width = terms.features();
  require_design_memory(static_cast<double>(x.rows()) * static_cast<double>(width) * sizeof(double),
                        limits);
  const auto out = std::make_shared<std::vector<double>>(x.rows() * width);
  for_each_expanded(terms, x, [&](Index i, Terms::Entry entry) {
    (*out)[i * width + entry.feature] = entry.value;
  });
  return {out->data(), x.rows(), width, DataMatrix::Storage::kByRows, out};
}

DataMatrix expanded_sparse(const Terms& terms, const DataMatrix& x, const ReadLimits& limits) {
  constexpr double kEntryBytes = sizeof(double) + sizeof(std::uint32_t);
  struct Arrays {
    std::vector<std::uint64_t> starts;
    Buffer<std::uint32_t> indices;
    Buffer<double> values;
  };
  const auto out = std::make_shared<Arrays>();
  out->starts.resize(x.rows() + 1);
  for_each_expanded(terms, x, [&](Index i, Terms::Entry /*entry*/) { ++out->starts[i + 1]; });
  std::partial_sum(out->starts.begin(), out->starts.end(), out->starts.begin());
  require_design_memory(static_cast<double>(out->starts.back()) * kEntryBytes, limits);
  out->indices.reset(out->starts.back());
  out->values.reset(out->starts.back());
  Index next = 0;
  for_each_expanded(terms, x, [&](Index /*row*/, Terms::Entry entry) {
    out->indices[next] = static_cast<std::uint32_t>(entry.feature);
    out->values[next++] = entry.value;
  });
  return DataMatrix(
      SparseRows{terms.features(), out->starts, out->indices.view(), out->values.view()}, out);
}

DataMatrix expanded_plain(const Terms& terms, const DataMatrix& x, const ReadLimits& limits) {
  const bool sparse = x.storage() == DataMatrix::Storage::kSparse ||
                      terms.features() > kSparseWidening * terms.count();
  DataMatrix expanded = (sparse ? expanded_sparse : expanded_dense)(terms, x, limits);
  const auto values = expanded.values();
  if (!std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v); }))
    throw InputError(kProductTooLarge);
  return expanded;
}

void expand_features(const ReadLimits& limits, const DesignShortcut& shortcut, TableData& data) {
  // A name with its string, and the entries that expand() makes of one row.
  constexpr double kFeatureBytes = 100;
  const Terms terms(data.schema.columns, data.design);
  if (terms.features() == 0) throw InputError("no feature is left: each category has one level");
  if (terms.features() > limits.features) {
    throw InputError("the interactions give " + counted(terms.features(), "feature") +
                     ", over the limit of " + std::to_string(limits.features) +
                     " (--max-features)");
  }
  require_design_memory(static_cast<double>(terms.features()) * kFeatureBytes, limits);
  const std::optional<DataMatrix> ready = shortcut ? shortcut(terms) : std::nullopt;
  data.samples = ready ? *ready : expanded_plain(terms, data.samples, limits);
  data.feature_names = terms.feature_names();
  data.schema.features = terms.features();
}

}  // namespace

Terms::Terms(const std::vector<ColumnSchema>& columns, const TableDesign& design)
    : columns_(columns) {
  for (const ColumnSchema& column : columns) add_column(column, design.reference_levels);
  for (const auto& names : design.interactions) add_interaction(names);
}

void Terms::add_column(const ColumnSchema& column, bool drops_first) {
  const Index first = places_.size();
  Index next = features();
  if (drops_first && !column.levels.empty()) {
    places_.resize(first + column.levels.size(), kReference);
    const std::vector<Index> order = factor_order(column.levels);
    for (Index k = 1; k < order.size(); ++k) places_[first + order[k]] = next++;
  } else {
    for (Index k = 0; k < width_of(column); ++k) places_.push_back(next++);
  }
  starts_.push_back(next);
}

void Terms::add_interaction(const std::vector<std::string>& names) {
  constexpr Index kMostFeatures = std::numeric_limits<std::int32_t>::max();
  constexpr Index kMostFactors = 32;
  std::string label;
  for (const std::string& name : names) label += (label.empty() ? "" : ":") + name;
  const auto require = [&](bool holds, const std::string& fault) {
    if (!holds) throw InputError("the interaction " + shown(label) + " " + fault);
  };
  require(names.size() > 1 && names.size() <= kMostFactors,
          "must join from 2 to " + std::to_string(kMostFactors) + " columns, as a:b does");
  std::vector<Index> factors;
  Index products = 1;
  for (const std::string& name : names) {
    const auto found =
        std::find_if(columns_.begin(), columns_.end(),
                     [&](const ColumnSchema& column) { return column.name == name; });
    require(found != columns_.end(), "needs " + shown(name) + " to be a column of features");
    const Index k = found - columns_.begin();
    require(found->levels.empty() || std::count(factors.begin(), factors.end(), k) == 0,
            "multiplies a category by itself, which adds nothing");
    factors.push_back(k);
    products *= width(k);
    require(features() + products <= kMostFeatures, "gives too many features");
  }
  for (const std::vector<Index>& earlier : interactions_) {
    require(!std::is_permutation(earlier.begin(), earlier.end(), factors.begin(), factors.end()),
            "is given twice");
  }
  interactions_.push_back(std::move(factors));
  starts_.push_back(features() + products);
}

arma::vec Terms::groups() const {
  arma::vec terms(features());
  for (Index t = 0; t < count(); ++t)
    std::fill_n(terms.begin() + starts_[t], width(t), static_cast<double>(t));
  return terms;
}

std::vector<std::string> Terms::feature_names() const {
  std::vector<std::string> names(features());
  std::vector<std::string> own = feature_names_of(columns_);
  for (Index j = 0; j < own.size(); ++j) {
    if (places_[j] != kReference) names[places_[j]] = std::move(own[j]);
  }
  for (Index term = columns_.size(); term < count(); ++term) {
    for (Index k = 0; k < width(term); ++k) {
      std::string& name = names[starts_[term] + k];
      Index rest = k;
      for (const Index column : interactions_[term - columns_.size()]) {
        name += (name.empty() ? "" : ":") + names[starts_[column] + rest % width(column)];
        rest /= width(column);
      }
    }
  }
  return names;
}

std::vector<std::string> Terms::references() const {
  const std::vector<std::string> own = feature_names_of(columns_);
  std::vector<std::string> names;
  for (Index j = 0; j < own.size(); ++j) {
    if (places_[j] == kReference) names.push_back(own[j]);
  }
  return names;
}

void Terms::expand(const DataMatrix& x, Index row, std::vector<Entry>& entries) const {
  const auto sort = [&] {
    if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
  };
  entries.clear();
  for_each_in_row(x, row, [&](Index j, double value) {
    if (value != 0 && places_[j] != kReference) entries.push_back({places_[j], value});
  });
  // A missing category, filled with its levels' shares, has several entries.
  sort();
  const Index singles = entries.size();
  for (Index k = 0; k < interactions_.size(); ++k)
    add_products(interactions_[k], 1, {starts_[columns_.size() + k], 1}, singles, entries);
  sort();
}

// Multiplies `partial` by each entry of each of `factors`, which are among the first `singles`.
void Terms::add_products(std::span<const Index> factors, Index stride, Entry partial, Index singles,
                         std::vector<Entry>& entries) const {
  if (factors.empty()) return entries.push_back(partial);
  const Index first = starts_[factors[0]];
  const Index count = width(factors[0]);
  const Entry* const begin = entries.data();
  for (Index e = std::lower_bound(begin, begin + singles, Entry{first, 0}) - begin;
       e < singles && entries[e].feature < first + count; ++e) {
    const Entry product{partial.feature + stride * (entries[e].feature - first),
                        partial.value * entries[e].value};
    add_products(factors.subspan(1), stride * count, product, singles, entries);
  }
}

void apply_design(const std::string& name, const ReadLimits& limits, TableData& data,
                  const DesignShortcut& shortcut) {
  std::vector<ColumnSchema>& columns = data.schema.columns;
  const auto has_levels = [](const ColumnSchema& column) { return !column.levels.empty(); };
  if (data.design.interactions.empty() &&
      !(data.design.reference_levels && std::any_of(columns.begin(), columns.end(), has_levels)))
    return;
  if (columns.empty()) columns = plain_columns(data.samples.columns());
  try {
    expand_features(limits, shortcut, data);
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what());
  }
}

void note_references(const std::string& name, TableData& data) {
  if (!data.design.reference_levels) return;
  const std::vector<std::string> levels = Terms(data.schema.columns, data.design).references();
  if (!levels.empty()) data.notes.push_back(name + ": the reference levels are " + shown(levels));
}

}  // namespace files

arma::vec level_groups(const DataSchema& schema, const TableDesign& design) {
  if (!schema.columns.empty()) return files::Terms(schema.columns, design).groups();
  arma::vec groups(schema.features);
  std::iota(groups.begin(), groups.end(), 0.0);
  return groups;
}

}  // namespace proxnewton
