#include "solvers/selection/validation/folds.hpp"

#include <numeric>
#include <proxnewton/target_codes.hpp>
#include <random>
#include <set>
#include <unordered_map>

#include "core/data/prediction.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// What folds spread evenly: the class, or whether there is an event.
double stratum_of(const Data& data, Input input, Index sample) {
  const bool stratified = is_classifier(input) || input == Input::kSurvival;
  return stratified ? data.targets(sample, data.targets.n_cols - 1) : 0;
}

bool has_weight(const Data& data, Index sample) {
  return data.weights.empty() || data.weights(sample) != 0;
}

// The samples are dealt to the folds in a random order within each such group.
std::array<double, 2> dealing_group(const Data& data, Input input, Index sample) {
  return {has_weight(data, sample) ? 1.0 : 0.0, stratum_of(data, input, sample)};
}

void check_fold_request(const Data& data, Input input, Index count, Index samples) {
  if (count < 2 || count > samples) {
    throw InputError("the count of folds must be from 2 to that of the samples, " +
                     std::to_string(samples) + ", but is " + std::to_string(count) +
                     " (--n-folds)");
  }
  if (predicts_targets(input) && (data.targets.n_rows != data.samples.rows() ||
                                  data.targets.n_cols == 0 || !data.targets.is_finite())) {
    throw InputError("folds need a finite target for each sample");
  }
}

// Where the shuffle of make_folds() puts a run of the samples: (place, number in the run), by
// rising place. It follows only those, so that its memory does not grow with the other ranks' rows.
std::vector<std::pair<Index, Index>> shuffled_places(Range run, Index samples, std::uint64_t seed) {
  std::unordered_map<Index, Index> moving(run.size());
  for (Index i = run.begin; i < run.end; ++i) moving.emplace(i, i - run.begin);
  std::vector<std::pair<Index, Index>> places;
  std::mt19937_64 engine(seed);
  for (Index i = samples; i > 0 && !moving.empty(); --i) {
    const Index other = engine() % i;
    if (const auto settled = moving.extract(other)) places.emplace_back(i - 1, settled.mapped());
    if (auto moved = moving.extract(i - 1)) {
      moved.key() = other;
      moving.insert(std::move(moved));
    }
  }
  std::reverse(places.begin(), places.end());
  return places;
}

// The classes, or the events, that a fold would take out of training altogether.
std::set<double> strata_in_one_fold(const arma::uvec& folds, const Data& data, Input input) {
  if (has_proportions(data, input)) return {};
  std::set<std::array<double, 2>> own;
  for (Index i = 0; i < folds.n_elem; ++i) {
    const double stratum = stratum_of(data, input, i);
    const bool needed = is_classifier(input) || (input == Input::kSurvival && stratum != 0);
    if (needed && has_weight(data, i)) own.insert({stratum, static_cast<double>(folds[i])});
  }
  std::map<double, Index> fold_counts;
  for (const auto& pair :
       Ranks(data.communicator.get()).united(std::vector(own.begin(), own.end())))
    ++fold_counts[pair[0]];
  std::set<double> strata;
  for (const auto& entry : fold_counts) {
    if (entry.second == 1) strata.insert(entry.first);
  }
  return strata;
}

}  // namespace

arma::uvec make_folds(const Data& data, Input input, Index count, std::uint64_t seed) {
  const Index n = data.samples.rows();
  check_fold_request(data, input, count, n);
  // Fisher-Yates by hand, since std::shuffle differs between standard libraries.
  std::mt19937_64 engine(seed);
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (Index i = n; i > 1; --i) std::swap(order[i - 1], order[engine() % i]);
  std::ranges::stable_sort(order, {}, [&](Index i) { return dealing_group(data, input, i); });
  arma::uvec folds(n);
  for (Index i = 0; i < n; ++i) folds[order[i]] = i % count;
  return folds;
}

// A sample's turn is the count of those in earlier groups, and of those before it in its own. To
// count the latter, the ranks tell each other the groups at a run of places at a time.
arma::uvec make_split_folds(const Data& data, Input input, Index count, std::uint64_t seed) {
  constexpr Index kPlacesAtOnce = Index{1} << 22;
  const Ranks ranks(data.communicator.get());
  if (ranks.size() == 1) return make_folds(data, input, count, seed);
  const Index n = data.samples.rows();
  const Ranks::Place own = ranks.place(n);
  check_fold_request(data, input, count, own.total);
  std::set<std::array<double, 2>> seen;
  for (Index i = 0; i < n; ++i) seen.insert(dealing_group(data, input, i));
  const auto groups = ranks.united(std::vector(seen.begin(), seen.end()));
  const auto group_of = [&](Index i) -> Index {
    return std::ranges::lower_bound(groups, dealing_group(data, input, i)) - groups.begin();
  };
  std::vector<double> turns(groups.size() + 1);
  for (Index i = 0; i < n; ++i) ++turns[group_of(i) + 1];
  ranks.sum(turns);
  std::partial_sum(turns.begin(), turns.end(), turns.begin());

  const auto places = shuffled_places({own.before, own.before + n}, own.total, seed);
  arma::uvec folds(n);
  auto next = places.begin();
  for_runs({0, own.total}, kPlacesAtOnce, [&](Range run) {
    std::vector<double> group_at(run.size());
    for (auto each = next; each != places.end() && each->first < run.end; ++each)
      group_at[each->first - run.begin] = static_cast<double>(group_of(each->second));
    if (groups.size() > 1) ranks.sum(group_at);
    for (Index place = run.begin; place < run.end; ++place) {
      const auto turn =
          static_cast<Index>(turns[static_cast<Index>(group_at[place - run.begin])]++);
      if (next != places.end() && next->first == place) folds[next++->second] = turn % count;
    }
  });
  return folds;
}

std::vector<arma::uvec> held_out_samples(const arma::uvec& folds, const Data& data, Input input,
                                         std::vector<std::string>& notes) {
  if (folds.n_elem != data.samples.rows()) {
    throw InputError("there are " + std::to_string(folds.n_elem) + " fold numbers for " +
                     std::to_string(data.samples.rows()) + " samples");
  }
  const Ranks ranks(data.communicator.get());
  const std::set<double> kept = strata_in_one_fold(folds, data, input);
  std::map<Index, std::vector<Index>> members;
  for (const Index fold : ranks.united<Index>({folds.begin(), folds.end()})) members[fold];
  double kept_samples = 0;
  for (Index i = 0; i < folds.n_elem; ++i) {
    if (!has_weight(data, i)) continue;
    if (kept.contains(stratum_of(data, input, i))) {
      ++kept_samples;
    } else {
      members[folds[i]].push_back(i);
    }
  }
  std::vector<Index> weighted;
  for (const auto& entry : members) {
    if (!entry.second.empty()) weighted.push_back(entry.first);
  }
  weighted = ranks.united(weighted);
  ranks.add_up(kept_samples);
  if (weighted.size() < 2) {
    throw InputError("fewer than two folds have samples that can be held out: spread the samples " +
                     std::string("of positive weight, and each class, over more folds"));
  }
  if (kept_samples > 0) {
    notes.push_back("never held out, since no other fold has their class: " +
                    std::to_string(static_cast<Index>(kept_samples)) + " of the samples");
  }
  std::vector<arma::uvec> held_out;
  held_out.reserve(members.size());
  for (const auto& entry : members) held_out.emplace_back(entry.second);
  return held_out;
}

Split split_samples(const arma::uvec& held_out, Index samples) {
  Split split{arma::uvec(samples), held_out};
  std::iota(split.training.begin(), split.training.end(), 0);
  split.training.shed_rows(held_out);
  return split;
}

LossInput targets_of(const LossInput& whole, const arma::uvec& rows) {
  const Data& data = whole.data;
  const auto part_of = [&](const arma::mat& values) -> arma::mat {
    return values.empty() ? values : arma::mat(values.rows(rows));
  };
  LossInput part{whole.loss,
                 {.targets = part_of(data.targets),
                  .weights = part_of(data.weights),
                  .offset = part_of(data.offset),
                  .intercept = data.intercept,
                  .standardize = data.standardize,
                  .classes = data.classes,
                  .communicator = data.communicator}};
  for (const auto& option : whole.loss.options.values()) {
    const auto* matrix = std::get_if<arma::mat>(&option.second.value);
    if (matrix == nullptr || matrix->empty()) continue;
    if (matrix->n_rows == data.samples.rows()) {
      part.loss.options.set(option.first, part_of(*matrix));
    } else if (matrix->n_rows == 1 && matrix->n_cols == data.samples.rows()) {
      part.loss.options.set(option.first, arma::mat(matrix->cols(rows)));
    }
  }
  return part;
}

arma::vec sample_weights(const Data& data) {
  return data.weights.empty() ? arma::vec(data.samples.rows(), arma::fill::ones) : data.weights;
}

}  // namespace proxnewton
