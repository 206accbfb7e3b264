#include "problems/io/tables/roles.hpp"

#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

// Before they are assigned, all columns but row names and margins have the role of a feature.
std::vector<Index> unassigned_columns(const Table& table) {
  std::vector<Index> chosen;
  for (Index j = 0; j < table.columns.size(); ++j) {
    if (table.columns[j].role == Role::kFeature) chosen.push_back(j);
  }
  return chosen;
}

std::vector<std::string> names_of(const Table& table, const std::vector<Index>& columns) {
  std::vector<std::string> names(columns.size());
  for (Index k = 0; k < columns.size(); ++k) names[k] = table.columns[columns[k]].name;
  return names;
}

class ColumnFinder {
 public:
  ColumnFinder(const Source& source, const Table& table) : source_(source), table_(table) {
    for (Index j = 0; j < table.columns.size(); ++j) {
      exact_[table.columns[j].name].push_back(j);
      loose_[folded(table.columns[j].name)].push_back(j);
      const auto number = parse_with_either_mark(table.columns[j].name);
      if (number && std::isfinite(*number)) numeric_[*number].push_back(j);
    }
  }

  std::vector<Index> named(const std::string& name) const {
    if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
    // Folding drops '-' and '.', so "-1" would match "1", and "1.0" would match "10".
    if (parse_number(name)) return {};
    const auto found = loose_.find(folded(name));
    return found == loose_.end() ? std::vector<Index>{} : found->second;
  }

  // Also finds the column "450.0" by the name "450".
  std::vector<Index> named_or_equal(const std::string& name) const {
    std::vector<Index> found = named(name);
    if (!found.empty()) return found;
    const auto equal = numeric_.find(parse_with_either_mark(name).value_or(kMissing));
    return equal == numeric_.end() ? found : equal->second;
  }

  std::vector<Index> named_or_numbered(const std::string& name) const {
    std::vector<Index> found = named(name);
    const Index position = parse_count(name).value_or(0);
    if (found.empty() && position >= 1 && position <= table_.columns.size()) found = {position - 1};
    return found;
  }

  std::vector<Index> required(const std::string& flag, const std::string& name) const {
    std::vector<Index> found = named_or_numbered(name);
    if (!found.empty()) return found;
    const std::string start = flag + " " + shown(name) + " is not a column; ";
    if (table_.named)
      source_.fail(start + "the columns are " +
                   shown(names_of(table_, unassigned_columns(table_))));
    source_.fail(start + "there is no header (see --header), so give a position from 1 to " +
                 std::to_string(table_.columns.size()));
  }

  // "a,b" is two columns, unless one has that name.
  std::vector<std::string> separated(const std::vector<std::string>& given) const {
    std::vector<std::string> names;
    for (std::string name : given) {
      for (auto comma = name.find(','); comma != std::string::npos && named(name).empty();
           comma = name.find(',')) {
        names.push_back(name.substr(0, comma));
        name.erase(0, comma + 1);
      }
      names.push_back(std::move(name));
    }
    return names;
  }

  Index only(const std::vector<Index>& found, const std::string& name) const {
    if (found.size() > 1) {
      source_.fail(shown(name) + " fits both column " + std::to_string(found[0] + 1) +
                   " and column " + std::to_string(found[1] + 1) +
                   "; rename one, or give a position");
    }
    return found.front();
  }

 private:
  const Source& source_;
  const Table& table_;
  std::unordered_map<std::string, std::vector<Index>> exact_;
  std::unordered_map<std::string, std::vector<Index>> loose_;
  std::unordered_map<double, std::vector<Index>> numeric_;
};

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
  std::vector<std::string> names = ignored_columns(model);
  for (const ColumnSchema& column : model.columns) names.push_back(column.name);
  if (with_targets) names.insert(names.end(), model.targets.begin(), model.targets.end());
  std::sort(names.begin(), names.end(), [](const std::string& a, const std::string& b) {
    return a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  return names;
}

Match match_by_position(Source& source, const DataSchema& model, Table& table) {
  const std::vector<Index> present = unassigned_columns(table);
  const Index needed = model.columns.empty() ? model.features : model.columns.size();
  if (present.size() == needed) {
    if (model.named) source.note("it has no column names, so they were taken in the model's order");
    return {present};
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
  for (const Index j : unassigned_columns(table)) table.columns[j].role = Role::kIgnored;
  for (Index k = 0; k < match.features.size(); ++k) {
    table.assign(match.features[k], Role::kFeature);
    if (k < model.columns.size() && !model.columns[k].levels.empty()) {
      table.columns[match.features[k]].expect(model.columns[k].levels);
    }
  }
  if (table.targets.empty()) {
    for (const Index j : match.targets) table.assign(j, Role::kTarget);
  }
  if (table.targets.size() == 1 && !model.classes.empty())
    table.columns[table.targets[0]].expect(model.classes);
}

}  // namespace

void assign_roles(Source& source, const DataSchema* model, Table& table) {
  table.takes_column_flags = model == nullptr;
  apply_column_options(source, model != nullptr, table);
  if (table.named) rename_repeats(source, table);
  if (model != nullptr) {
    follow_model(source, *model, table);
  } else {
    assign_all(Role::kFeature, table);
  }
}

void assign_all(Role role, Table& table) {
  for (const Index j : unassigned_columns(table)) table.assign(j, role);
}

}  // namespace proxnewton::files
