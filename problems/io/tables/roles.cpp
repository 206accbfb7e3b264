#include "problems/io/tables/roles.hpp"

#include "problems/io/tables/column_finder.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

// A model finds its columns by name, so no two may share one.
void rename_repeats(Source& source, Table& table) {
  std::unordered_map<std::string, Index> uses;
  std::vector<std::string> renamed;
  for (const Column& column : table.columns) uses.emplace(column.name, 0);
  for (Column& column : table.columns) {
    if (column.role == Role::kBlank || column.role == Role::kRowNames) continue;
    Index& count = uses[column.name];
    if (++count == 1) continue;
    while (uses.contains(column.name + "." + std::to_string(count))) ++count;
    column.name += "." + std::to_string(count);
    renamed.push_back(column.name);
  }
  if (!renamed.empty()) source.note("repeated column names were numbered: " + shown(renamed));
}

void apply_column_options(const Source& source, bool predicting, Table& table) {
  const ReadOptions& options = source.options();
  if (options.targets.empty() && options.ignore.empty() && options.categories.empty()) return;
  const ColumnFinder finder(source, table);
  for (const std::string& name : finder.separated(options.targets)) {
    const Index j = finder.only(finder.required("--target", name), name);
    if (table.columns[j].role == Role::kTarget)
      source.fail("--target names " + shown(name) + " twice");
    table.assign(j, Role::kTarget);
  }
  for (const std::string& name : finder.separated(options.ignore)) {
    for (const Index j :
         predicting ? finder.named_or_numbered(name) : finder.required("--ignore", name)) {
      if (table.columns[j].role == Role::kTarget)
        source.fail(shown(name) + " is in both --target and --ignore");
      if (table.columns[j].role == Role::kFeature) table.columns[j].role = Role::kIgnored;
    }
  }
  if (predicting) return;
  for (const std::string& name : finder.separated(options.categories)) {
    for (const Index j : finder.required("--categories", name)) table.columns[j].categorical = true;
  }
}

// Several sides may share a column, as where each stratum is a fold.
void assign_side(const Side& side, Index j, Table& table) {
  if (table.columns[j].role != Role::kSide) table.assign(j, Role::kSide);
  table.design.*side.column = table.columns[j].name;
}

void apply_design_columns(const Source& source, Table& table) {
  const ColumnFinder finder(source, table);
  table.design.strata_names.clear();
  for (const Side& side : kSides) {
    const std::string& name = source.design().*side.column;
    if (name.empty()) continue;
    const Index j = finder.only(finder.required(side.flag, name), name);
    if (table.columns[j].role == Role::kTarget)
      source.fail(shown(name) + " is in both --target and " + side.flag);
    assign_side(side, j, table);
  }
  for (std::vector<std::string>& interaction : table.design.interactions) {
    for (std::string& name : interaction)
      name = table.columns[finder.only(finder.required("--interactions", name), name)].name;
  }
}

// Takes the design's sides, if they are there, from those of `allowed` that are still ignored.
void find_new_sides(const Source& source, const std::vector<Index>& allowed, Table& table) {
  const ColumnFinder finder(source, table);
  for (const Side& side : kSides) {
    const std::string name = std::exchange(table.design.*side.column, "");
    if (name.empty() || side.column == &TableDesign::folds) continue;
    std::vector<Index> found = finder.named_or_numbered(name);
    std::erase_if(found, [&](Index j) {
      const Role role = table.columns[j].role;
      return (role != Role::kIgnored && role != Role::kSide) ||
             !std::binary_search(allowed.begin(), allowed.end(), j);
    });
    if (found.empty()) continue;
    assign_side(side, finder.only(found, name), table);
    if (side.column == &TableDesign::strata && !table.design.strata_names.empty())
      table.columns[found[0]].expect(table.design.strata_names);
  }
}

struct Match {
  std::vector<Index> features;
  std::vector<Index> targets;
};

Match match_by_name(const Source& source, const DataSchema& model, const Table& table) {
  const ColumnFinder finder(source, table);
  Match match;
  std::vector<std::string> absent;
  std::vector<bool> taken(table.columns.size());
  const auto take = [&](const std::string& name, std::vector<Index>& columns) {
    std::vector<Index> found = finder.named_or_equal(name);
    std::erase_if(found,
                  [&](Index j) { return taken[j] || table.columns[j].role != Role::kFeature; });
    if (found.empty()) return false;
    columns.push_back(finder.only(found, name));
    taken[columns.back()] = true;
    return true;
  };
  for (const ColumnSchema& column : model.columns) {
    if (!take(column.name, match.features)) absent.push_back(column.name);
  }
  if (!absent.empty()) source.fail("the model needs columns that are not here: " + shown(absent));
  for (const std::string& name : model.targets) take(name, match.targets);
  if (match.targets.size() < model.targets.size()) match.targets.clear();
  return match;
}

// The model's columns in the order of its own file, which their names x1, x2 and so on give.
std::vector<std::string> in_position_order(const DataSchema& model, bool with_targets) {
  std::vector<std::string> names = model.ignored;
  for (const ColumnSchema& column : model.columns) names.push_back(column.name);
  if (with_targets) names.insert(names.end(), model.targets.begin(), model.targets.end());
  std::sort(names.begin(), names.end(), [](const std::string& a, const std::string& b) {
    return a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  return names;
}

// Without the sides that are given by position, or by a name in the header.
std::vector<Index> without_sides(const Source& source, const Table& table,
                                 std::vector<Index> columns) {
  if (!names_sides(table.design)) return columns;
  const ColumnFinder finder(source, table);
  for (const Side& side : kSides) {
    const std::string& name = table.design.*side.column;
    if (name.empty() || !(table.named || parse_count(name))) continue;
    for (const Index j : finder.named_or_numbered(name)) std::erase(columns, j);
  }
  return columns;
}

Match match_by_position(Source& source, const DataSchema& model, Table& table) {
  const std::vector<Index> present = unassigned_columns(table);
  const Index needed = model.columns.empty() ? model.features : model.columns.size();
  if (const std::vector<Index> rest = without_sides(source, table, present);
      rest.size() == needed) {
    if (model.named) source.note("it has no column names, so they were taken in the model's order");
    return {rest};
  }
  for (const bool with_targets : {true, false}) {
    const std::vector<std::string> names = in_position_order(model, with_targets);
    if (model.named || model.columns.empty() || names.size() != present.size()) continue;
    for (Column& column : table.columns) column.name.clear();
    for (Index k = 0; k < names.size(); ++k) table.columns[present[k]].name = names[k];
    return match_by_name(source, model, table);
  }
  source.fail("it has " + counted(present.size(), "column") + ", but the model needs " +
              std::to_string(needed) +
              (present.size() > needed ? "; name the others in --target or --ignore" : ""));
}

void follow_model(Source& source, const DataSchema& model, Table& table) {
  const bool by_name = model.named && table.named && !model.columns.empty();
  const Match match =
      by_name ? match_by_name(source, model, table) : match_by_position(source, model, table);
  const std::vector<Index> others = unassigned_columns(table);
  for (const Index j : others) table.columns[j].role = Role::kIgnored;
  for (Index k = 0; k < match.features.size(); ++k) {
    table.assign(match.features[k], Role::kFeature);
    if (k < model.columns.size() && !model.columns[k].levels.empty()) {
      table.columns[match.features[k]].expect(model.columns[k].levels);
    }
  }
  if (table.targets.empty()) {
    for (const Index j : match.targets) table.assign(j, Role::kTarget);
  }
  if (names_sides(table.design)) find_new_sides(source, others, table);
  if (table.targets.size() == 1 && !model.classes.empty())
    table.columns[table.targets[0]].expect(model.classes);
}

}  // namespace

void assign_roles(Source& source, const DataSchema* model, Table& table) {
  table.takes_column_flags = model == nullptr;
  table.design = source.design();
  apply_column_options(source, model != nullptr, table);
  if (table.named) rename_repeats(source, table);
  if (model != nullptr) {
    follow_model(source, *model, table);
  } else {
    if (names_columns(table.design)) apply_design_columns(source, table);
    assign_all(Role::kFeature, table);
  }
}

void assign_all(Role role, Table& table) {
  for (const Index j : unassigned_columns(table)) table.assign(j, role);
}

}  // namespace proxnewton::files
