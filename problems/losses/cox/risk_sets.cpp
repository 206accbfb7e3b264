#include "problems/losses/cox/risk_sets.hpp"

#include <tuple>

#include "core/registry/messages.hpp"
#include "problems/losses/cox/shared_times.hpp"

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

// With `unseen_entries`, other ranks may have samples that enter late.
void add_spells(SumGraph& graph, std::span<Spell> spells, Index first, Index last,
                bool unseen_entries) {
  const auto late = std::stable_partition(spells.begin(), spells.end(),
                                          [&](const Spell& spell) { return spell.first == first; });
  if (late != spells.end() || unseen_entries) {
    add_nested_spells(graph, {spells.begin(), late}, first, true);
    add_any_spells(graph, {late, spells.end()}, first, last);
    return;
  }
  // Without late entries, each risk set contains the next.
  for (const Spell& spell : spells) graph.add_edge(spell.sample, spell.last);
  for (Index node = last; node > first; --node) graph.add_edge(node, node - 1);
}

class RiskSetBuilder {
 public:
  RiskSetBuilder(RiskSets& sets, const arma::mat& targets, const arma::mat& strata,
                 const arma::vec& weights, bool efron)
      : sets_(sets), targets_(targets), strata_(strata), weights_(weights), efron_(efron) {
    std::vector<std::tuple<double, double, Index>> keys;
    for (Index i = 0; i < targets.n_rows; ++i) {
      if (weights[i] > 0) keys.emplace_back(stratum(i), stop(i), i);
    }
    std::sort(keys.begin(), keys.end());
    order_.reserve(keys.size());
    for (const auto& key : keys) {
      if (labels_.empty() || labels_.back() != std::get<0>(key)) {
        labels_.push_back(std::get<0>(key));
        starts_.push_back(order_.size());
      }
      order_.push_back(std::get<2>(key));
    }
    starts_.push_back(order_.size());
  }

  void build(const Ranks& ranks) {
    const std::vector<double> shared = shared_strata(ranks, labels_);
    if (!shared.empty()) add_shared_strata(ranks, shared);
    std::vector<EventTime> clock;
    for (const double label : labels_) {
      if (std::binary_search(shared.begin(), shared.end(), label)) continue;
      clock.clear();
      append_own_times(label, clock);
      if (!clock.empty()) add_stratum(clock, false);
    }
  }

 private:
  double stratum(Index i) const { return strata_.empty() ? 0 : strata_[i]; }
  double stop(Index i) const { return targets_.at(i, targets_.n_cols - 2); }
  bool has_event(Index i) const { return targets_.at(i, targets_.n_cols - 1) != 0; }

  // This rank's, by rising stop.
  std::span<const Index> samples_of(double label) const {
    const Index k = std::lower_bound(labels_.begin(), labels_.end(), label) - labels_.begin();
    if (k == labels_.size() || labels_[k] != label) return {};
    return {order_.data() + starts_[k], starts_[k + 1] - starts_[k]};
  }

  void append_own_times(double label, std::vector<EventTime>& clock) const {
    const Index earlier = clock.size();
    for (const Index i : samples_of(label)) {
      if (!has_event(i)) continue;
      if (clock.size() == earlier || clock.back().time != stop(i))
        clock.push_back({label, stop(i)});
      ++clock.back().count;
      clock.back().weight += weights_[i];
    }
  }

  void add_shared_strata(const Ranks& ranks, const std::vector<double>& shared) {
    std::vector<EventTime> all;
    for (const double label : shared) append_own_times(label, all);
    all = merged_times(ranks, all);
    for (auto begin = all.begin(); begin != all.end();) {
      const auto end = std::ranges::upper_bound(all, begin->stratum, {}, &EventTime::stratum);
      add_stratum({begin, end}, true);
      sets_.shared_strata_ends.push_back(sets_.times.size());
      begin = end;
    }
    sets_.shared_times = sets_.times.size();
    for (const RiskSets::Time& time : sets_.times) {
      sets_.shared_nodes.push_back(time.node);
      if (time.tied()) sets_.shared_nodes.push_back(time.tie_node);
    }
  }

  // Its own events are those of `events` from `begin` on.
  void add_time(const EventTime& at, Index begin, Index node) {
    RiskSets::Time time{begin, sets_.events.size(), sets_.fractions.size()};
    time.weight = at.weight;
    time.node = node;
    if (efron_ && at.count > 1) {
      time.tie_node = sets_.graph.add_nodes(1);
      time.log_share = 1 / static_cast<double>(at.count);
      for (Index e = time.begin; e < time.end; ++e) {
        sets_.graph.add_edge(sets_.events[e], time.tie_node);
        sets_.fractions.push_back(static_cast<double>(at.before + e - begin) * time.log_share);
      }
    } else {
      sets_.fractions.push_back(0);
    }
    time.end_log = sets_.fractions.size();
    sets_.times.push_back(time);
  }

  // `clock` has all times of one stratum's events.
  void add_stratum(std::span<const EventTime> clock, bool shared) {
    const std::span<const Index> samples = samples_of(clock[0].stratum);
    const Index first = sets_.graph.add_nodes(clock.size());
    const bool has_starts = targets_.n_cols == 3;
    std::vector<Spell> spells;
    spells.reserve(samples.size());
    auto next = samples.begin();
    // A sample's last risk set is that of the last time up to its stop.
    while (next != samples.end() && stop(*next) < clock[0].time) ++next;
    for (Index t = 0; t < clock.size(); ++t) {
      const Index begin = sets_.events.size();
      const double later = t + 1 < clock.size() ? clock[t + 1].time : kInfinity;
      for (; next != samples.end() && stop(*next) < later; ++next) {
        if (has_event(*next)) sets_.events.push_back(*next);
        const Index entry = has_starts ? std::ranges::upper_bound(clock, targets_.at(*next, 0), {},
                                                                  &EventTime::time) -
                                             clock.begin()
                                       : 0;
        if (entry <= t) spells.push_back({*next, first + entry, first + t});
      }
      add_time(clock[t], begin, first + t);
    }
    add_spells(sets_.graph, spells, first, first + clock.size() - 1, shared && has_starts);
  }

  RiskSets& sets_;
  const arma::mat& targets_;
  const arma::mat& strata_;
  const arma::vec& weights_;
  bool efron_;
  // The samples by stratum and then by stop, the strata's labels, and where each starts.
  std::vector<Index> order_;
  std::vector<double> labels_;
  std::vector<Index> starts_;
};

}  // namespace

RiskSets::RiskSets(const arma::mat& targets, const arma::mat& strata, const arma::vec& weights,
                   bool efron, const Ranks& ranks)
    : graph(targets.n_rows) {
  check_survival_targets(targets, strata);
  if (ranks.split() && !ranks.alike({static_cast<double>(targets.n_cols)}))
    throw InputError("some ranks have start times, and others have none");
  RiskSetBuilder(*this, targets, strata, weights, efron).build(ranks);
  graph.finish();
  if (ranks.all(events.empty())) {
    throw InputError(
        "there is no event among the samples of positive weight: at least one must "
        "have 1 as its last target");
  }
}

}  // namespace proxnewton
