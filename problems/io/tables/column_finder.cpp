#include "problems/io/tables/column_finder.hpp"

#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

std::vector<std::string> names_of(const Table& table, const std::vector<Index>& columns) {
  std::vector<std::string> names(columns.size());
  for (Index k = 0; k < columns.size(); ++k) names[k] = table.columns[columns[k]].name;
  return names;
}

}  // namespace

std::vector<Index> unassigned_columns(const Table& table) {
  std::vector<Index> chosen;
  for (Index j = 0; j < table.columns.size(); ++j) {
    if (table.columns[j].role == Role::kFeature) chosen.push_back(j);
  }
  return chosen;
}

ColumnFinder::ColumnFinder(const Source& source, const Table& table)
    : source_(source), table_(table) {
  for (Index j = 0; j < table.columns.size(); ++j) {
    exact_[table.columns[j].name].push_back(j);
    loose_[folded(table.columns[j].name)].push_back(j);
    const auto number = parse_with_either_mark(table.columns[j].name);
    if (number && std::isfinite(*number)) numeric_[*number].push_back(j);
  }
}

std::vector<Index> ColumnFinder::named(const std::string& name) const {
  if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
  // Folding drops '-' and '.', so "-1" would match "1", and "1.0" would match "10".
  if (parse_number(name)) return {};
  const auto found = loose_.find(folded(name));
  return found == loose_.end() ? std::vector<Index>{} : found->second;
}

std::vector<Index> ColumnFinder::named_or_equal(const std::string& name) const {
  std::vector<Index> found = named(name);
  if (!found.empty()) return found;
  const auto equal = numeric_.find(parse_with_either_mark(name).value_or(kMissing));
  return equal == numeric_.end() ? found : equal->second;
}

std::vector<Index> ColumnFinder::named_or_numbered(const std::string& name) const {
  std::vector<Index> found = named(name);
  const Index position = parse_count(name).value_or(0);
  if (found.empty() && position >= 1 && position <= table_.columns.size()) found = {position - 1};
  return found;
}

std::vector<Index> ColumnFinder::required(const std::string& flag, const std::string& name) const {
  std::vector<Index> found = named_or_numbered(name);
  if (!found.empty()) return found;
  const std::string start = flag + " " + shown(name) + " is not a column; ";
  if (table_.named)
    source_.fail(start + "the columns are " + shown(names_of(table_, unassigned_columns(table_))));
  source_.fail(start + "there is no header (see --header), so give a position from 1 to " +
               std::to_string(table_.columns.size()));
}

std::vector<std::string> ColumnFinder::separated(const std::vector<std::string>& given) const {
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

Index ColumnFinder::only(const std::vector<Index>& found, const std::string& name) const {
  if (found.size() > 1) {
    source_.fail(shown(name) + " fits both column " + std::to_string(found[0] + 1) +
                 " and column " + std::to_string(found[1] + 1) +
                 "; rename one, or give a position");
  }
  return found.front();
}

}  // namespace proxnewton::files
