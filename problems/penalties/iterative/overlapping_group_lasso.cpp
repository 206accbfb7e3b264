// lambda * sum over groups of weight_g |x_g|_2, where groups may share coordinates
#include <proxnewton/registry.hpp>
#include <set>

#include "core/registry/messages.hpp"
#include "problems/penalties/iterative/norm_sum.hpp"
#include "problems/penalties/shared/groups.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

using GroupMembers = std::map<double, std::set<Index>>;

// The features of each group number.
GroupMembers group_members(const arma::mat& pairs, Index features) {
  GroupMembers groups;
  for (Index j = 0; pairs.empty() && j < features; ++j) groups[static_cast<double>(j)] = {j};
  if (!pairs.empty() && pairs.n_cols != 2) {
    throw InputError("'members' is " + shape_text(pairs.n_rows, pairs.n_cols) +
                     ", but needs two columns: a feature, counted from 0, and its group's number");
  }
  for (Index i = 0; i < pairs.n_rows; ++i) {
    const double feature = pairs(i, 0);
    if (feature != std::floor(feature) || feature >= static_cast<double>(features)) {
      throw InputError("row " + std::to_string(i + 1) + " of 'members' has the feature " +
                       text(feature) + ", but they run from 0 to " + std::to_string(features - 1));
    }
    groups[pairs(i, 1)].insert(static_cast<Index>(feature));
  }
  return groups;
}

// A x lists the coordinates of each group in turn.
class OverlappingGroupLasso : public NormSum, public Supports {
 public:
  explicit OverlappingGroupLasso(Options options) : options_(std::move(options)) {}

  void prepare(const Layout& layout) override {
    if (layout.symmetric) throw InputError("groups of rows do not fit a symmetric matrix");
    const GroupMembers groups = group_members(options_.matrix("members"), layout.rows);
    const arma::vec given = group_weights(options_.matrix("weights"), groups.size());
    std::vector<Index> starts{0};
    std::vector<double> weights;
    coordinates_.clear();
    Index rank = 0;
    for (const auto& [number, features] : groups) {
      if (given[rank++] == 0) continue;
      for (Index column = 0; column < layout.columns; ++column) {
        for (const Index feature : features) coordinates_.push_back(feature + column * layout.rows);
      }
      starts.push_back(coordinates_.size());
      weights.push_back(given[rank - 1]);
    }
    set_terms(starts, weights);
    count_overlaps(layout.rows * layout.columns);
  }

  DualEquations dual_equations(const arma::mat& /*x*/, const arma::mat& /*v*/,
                               double /*lambda*/) const override {
    return {unpenalized_coordinates(counts_, 1), {}};
  }

  // A group of zeros that can hold the gradient of its open members closes them, which leaves less
  // for the groups that share them. Those that stay open press by the least of their groups'
  // slopes.
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double lambda,
                       double fraction) const override {
    constexpr int kMostRounds = 10;
    arma::mat open = gradient;
    arma::vec pressures(x.n_elem);
    bool closing = true;
    for (int round = 0; closing && round < kMostRounds; ++round) {
      closing = false;
      pressures.fill(kInfinity);
      for (Index g = 0; g < term_count(); ++g) {
        if (length_on(g, x) > 0) continue;
        const double slope = length_on(g, open) / weight(g);
        const bool closes = slope <= fraction * lambda;
        closing = closing || (closes && slope > 0);
        for (const Index j : members(g)) {
          pressures[j] = std::min(pressures[j], slope);
          if (closes) open[j] = 0;
        }
      }
    }
    std::vector<Pressure> found;
    for (Index j = 0; j < x.n_elem; ++j) {
      if (x[j] == 0 && open[j] != 0) found.emplace_back(pressures[j], j);
    }
    return most_pressing_first(std::move(found));
  }

  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    const Index outside = coordinates.n_elem;
    std::vector<Index> variables(counts_.n_elem, outside);
    for (Index k = 0; k < outside; ++k) variables[coordinates[k]] = k;
    auto part = std::make_unique<OverlappingGroupLasso>(Options());
    std::vector<Index> places;
    std::vector<Index> starts{0};
    std::vector<double> weights;
    for (Index g = 0; g < term_count(); ++g) {
      for (Index k = term(g).begin; k < term(g).end; ++k) {
        if (variables[coordinates_[k]] == outside) continue;
        places.push_back(k);
        part->coordinates_.push_back(variables[coordinates_[k]]);
      }
      if (places.size() == starts.back()) continue;
      starts.push_back(places.size());
      weights.push_back(weight(g));
    }
    part->set_terms(starts, weights);
    part->count_overlaps(outside);
    part->share_with(*this, std::move(places));
    return part;
  }

 private:
  std::span<const Index> members(Index g) const {
    return {coordinates_.data() + term(g).begin, term(g).size()};
  }

  double length_on(Index g, const arma::mat& x) const {
    double length = 0;
    for (const Index j : members(g)) length = x[j] == 0 ? length : std::hypot(length, x[j]);
    return length;
  }

  void count_overlaps(Index size) {
    counts_.zeros(size);
    for (const Index j : coordinates_) ++counts_[j];
    overlaps_.assign(term_count(), 1);
    for (Index g = 0; g < term_count(); ++g) {
      for (Index k = term(g).begin; k < term(g).end; ++k) {
        overlaps_[g] = std::max(overlaps_[g], counts_[coordinates_[k]]);
      }
    }
  }

  void times(const arma::mat& x, arma::vec& product) const override {
    for (Index k = 0; k < coordinates_.size(); ++k) product[k] = x[coordinates_[k]];
  }

  void subtract_transposed(const arma::vec& u, double level, arma::mat& x) const override {
    for (Index k = 0; k < coordinates_.size(); ++k) x[coordinates_[k]] -= level * u[k];
  }

  void ascend(const arma::mat& x, double level, arma::vec& u) const override {
    for (Index g = 0; g < term_count(); ++g) {
      const Range range = term(g);
      const double rate = 1 / (overlaps_[g] * level);
      double square = 0;
      for (Index k = range.begin; k < range.end; ++k) {
        u[k] += rate * x[coordinates_[k]];
        square += u[k] * u[k];
      }
      if (square < weight(g) * weight(g)) continue;
      const Entries own{u.memptr() + range.begin, range.size()};
      const double length = std::isnormal(square) ? std::sqrt(square) : l2_norm(own);
      multiply(own, scale_to_fit(length, weight(g)));
    }
  }

  void absorb(const arma::mat& rest, arma::vec& u) const override {
    for (Index k = 0; k < u.n_elem; ++k) u[k] += rest[coordinates_[k]] / counts_[coordinates_[k]];
  }

  void annul(const std::vector<bool>& marked, arma::mat& x) const override {
    for (Index g = 0; g < term_count(); ++g) {
      for (Index k = term(g).begin; marked[g] && k < term(g).end; ++k) x[coordinates_[k]] = 0;
    }
  }

  double annulling_level(const arma::mat& z) const override {
    arma::vec listed(coordinates_.size(), arma::fill::none);
    times(z, listed);
    double largest = 0;
    for (Index g = 0; g < term_count(); ++g) {
      largest = std::max(largest, l2_norm({&listed[term(g).begin], term(g).size()}) / weight(g));
    }
    return largest;
  }

  Options options_;
  std::vector<Index> coordinates_;
  // Per coordinate: the count of its groups.
  arma::vec counts_;
  // Per group: the most groups that any of its coordinates is in.
  std::vector<double> overlaps_;
};

// Group j has the features j and j + 1.
Options chained_groups(const Layout& layout) {
  arma::mat pairs(2 * layout.rows - 1, 2);
  for (Index k = 0; k < pairs.n_rows; ++k) {
    pairs(k, 0) = std::ceil(static_cast<double>(k) / 2);
    pairs(k, 1) = std::floor(static_cast<double>(k) / 2);
  }
  return {{"members", pairs}};
}

}  // namespace

void add_overlapping_group_lasso_penalty(Registry& registry) {
  registry.add<OverlappingGroupLasso>(
      {.name = "overlapping-group-lasso",
       .help =
           "The sum over groups of weight_g |w_g|_2, where groups may share features. A feature "
           "is zero if any of its groups is.",
       .options = {OptionSpec::matrix("members", Bounds::at_least(0),
                                      "A row for each member of each group: the feature, counted "
                                      "from 0, and the group's number. Features in no group are "
                                      "not penalized. By default each feature is a group."),
                   group_weights_spec()},
       .example = chained_groups});
}

}  // namespace proxnewton
