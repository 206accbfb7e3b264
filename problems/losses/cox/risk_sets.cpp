#include "problems/losses/cox/risk_sets.hpp"

#include <tuple>

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

// A sample's time at risk: it is in the risk sets with the nodes `first` to `last`.
struct Spell {
  Index sample;
  Index first;
  Index last;
};

void check_survival_targets(const arma::mat& targets, const arma::mat& strata) {
  if (targets.n_cols != 2 && targets.n_cols != 3) {
    throw InputError("needs the targets (time, event) or (start, stop, event), but they are " +
                     shape_text(targets.n_rows, targets.n_cols));
  }
  if (!strata.empty() && (!strata.is_vec() || strata.n_elem != targets.n_rows)) {
    throw InputError("option 'strata' needs a label for each of the " +
                     std::to_string(targets.n_rows) + " samples, but is " +
                     shape_text(strata.n_rows, strata.n_cols));
  }
  for (Index i = 0; i < targets.n_rows; ++i) {
    const double event = targets(i, targets.n_cols - 1);
    if (event != 0 && event != 1) {
      throw InputError("sample " + std::to_string(i + 1) + " has the event " + text(event) +
                       ", but the last target must be 1 for an event and 0 for censoring");
    }
    if (targets.n_cols == 3 && !(targets(i, 0) < targets(i, 1))) {
      throw InputError("sample " + std::to_string(i + 1) + " starts at " + text(targets(i, 0)) +
                       " and stops at " + text(targets(i, 1)) + ": the start must come first");
    }
  }
}

// Adds the parts of the spells from the set `anchor` onwards, or backwards. These are nested, so a
// chain of running sums serves them all.
void add_nested_spells(SumGraph& graph, std::span<const Spell> spells, Index anchor, bool onwards) {
  const auto length = [&](const Spell& spell) {
    return onwards ? spell.last + 1 - anchor : anchor + 1 - spell.first;
  };
  Index longest = 0;
  for (const Spell& spell : spells) longest = std::max(longest, length(spell));
  const Index chain = graph.add_nodes(longest);
  for (const Spell& spell : spells) {
    if (length(spell) > 0) graph.add_edge(spell.sample, chain + length(spell) - 1);
  }
  for (Index k = longest; k-- > 0;) {
    graph.add_edge(chain + k, onwards ? anchor + k : anchor - k);
    if (k > 0) graph.add_edge(chain + k, chain + k - 1);
  }
}

// Divide and conquer over the risk sets `first` to `last`. A spell that covers the middle set is
// split there into two nested parts; the others go to the recursion on their half.
void add_any_spells(SumGraph& graph, std::span<Spell> spells, Index first, Index last) {
  if (spells.empty()) return;
  const Index middle = first + (last - first) / 2;
  const auto covering = std::stable_partition(
      spells.begin(), spells.end(), [&](const Spell& spell) { return spell.last < middle; });
  const auto later = std::stable_partition(
      covering, spells.end(), [&](const Spell& spell) { return spell.first <= middle; });
  add_nested_spells(graph, {covering, later}, middle, false);
  add_nested_spells(graph, {covering, later}, middle + 1, true);
  add_any_spells(graph, {spells.begin(), covering}, first, middle - 1);
  add_any_spells(graph, {later, spells.end()}, middle + 1, last);
}

void add_spells(SumGraph& graph, std::span<Spell> spells, Index first, Index last) {
  const auto late = std::stable_partition(spells.begin(), spells.end(),
                                          [&](const Spell& spell) { return spell.first == first; });
  if (late != spells.end()) {
    add_nested_spells(graph, {spells.begin(), late}, first, true);
    add_any_spells(graph, {late, spells.end()}, first, last);
    return;
  }
  // Without late entries, each risk set contains the next.
  for (const Spell& spell : spells) graph.add_edge(spell.sample, spell.last);
  for (Index node = last; node > first; --node) graph.add_edge(node, node - 1);
}

// `samples` are those of one stratum, by rising stop.
void add_stratum(RiskSets& sets, std::span<const Index> samples, const arma::mat& targets,
                 const arma::vec& weights) {
  const Index stop = targets.n_cols - 2;
  const Index first = sets.graph.nodes();
  std::vector<double> clock;
  for (const Index i : samples) {
    if (targets(i, stop + 1) == 0) continue;
    if (clock.empty() || clock.back() != targets(i, stop)) {
      clock.push_back(targets(i, stop));
      sets.times.push_back({.begin = sets.events.size(), .node = sets.graph.add_nodes(1)});
    }
    sets.events.push_back(i);
    sets.times.back().end = sets.events.size();
    sets.times.back().weight += weights[i];
  }
  const auto node_after = [&](double time) -> Index {
    return first + (std::upper_bound(clock.begin(), clock.end(), time) - clock.begin());
  };
  std::vector<Spell> spells;
  for (const Index i : samples) {
    const Index entry = stop == 0 ? first : node_after(targets(i, 0));
    const Index exit = node_after(targets(i, stop));
    if (entry < exit) spells.push_back({i, entry, exit - 1});
  }
  if (!clock.empty()) add_spells(sets.graph, spells, first, first + clock.size() - 1);
}

}  // namespace

RiskSets::RiskSets(const arma::mat& targets, const arma::mat& strata, const arma::vec& weights)
    : graph(targets.n_rows) {
  check_survival_targets(targets, strata);
  const auto stratum = [&](Index i) { return strata.empty() ? 0 : strata[i]; };
  std::vector<std::tuple<double, double, Index>> keys;
  for (Index i = 0; i < targets.n_rows; ++i) {
    if (weights[i] > 0) keys.emplace_back(stratum(i), targets.at(i, targets.n_cols - 2), i);
  }
  std::sort(keys.begin(), keys.end());
  std::vector<Index> order(keys.size());
  for (Index k = 0; k < keys.size(); ++k) order[k] = std::get<2>(keys[k]);
  for (auto begin = order.begin(); begin != order.end();) {
    const auto end =
        std::find_if(begin, order.end(), [&](Index i) { return stratum(i) != stratum(*begin); });
    add_stratum(*this, {begin, end}, targets, weights);
    begin = end;
  }
  if (events.empty()) {
    throw InputError(
        "there is no event among the samples of positive weight: at least one must "
        "have 1 as its last target");
  }
}

}  // namespace proxnewton
