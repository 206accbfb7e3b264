#include "solvers/selection/validation/problem_sketch.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/option_check.hpp"
#include "solvers/path/lambdas.hpp"

namespace proxnewton {
namespace {

// Random projections, and not hashes of bits: data that were read on another count of ranks, or
// into another storage, may be rounded differently.
class ProblemSketch {
 public:
  ProblemSketch(const Ranks& ranks, Ranks::Place rows) : ranks_(ranks), rows_(rows) {}

  template <class... Numbers>
  void add_numbers(Numbers... numbers) {
    (add_matrix(arma::vec{static_cast<double>(numbers)}), ...);
  }
  void add_word(std::string_view word) {
    add_matrix(arma::vec(std::vector<double>(word.begin(), word.end())));
  }
  // One that all ranks have whole.
  void add_matrix(const arma::mat& values) { add_projection(values, 0, Ranks()); }
  // One with a row for each of this rank's samples, or empty on all ranks.
  void add_rows(const arma::mat& values) { add_projection(values, rows_.before, ranks_); }

  void add_samples(const DataMatrix& samples) {
    arma::vec mix(samples.columns());
    for (Index j = 0; j < mix.n_elem; ++j) mix[j] = hashed_fraction(j) - 0.5;
    add_numbers(samples.columns());
    add_rows(samples.rows() > 0 ? samples.times(mix) : arma::mat());
  }

  void add_choice(Role role, const Choice& choice) {
    add_word(choice.name);
    const std::vector<OptionSpec> specs = registry().describe(role, choice.name).options;
    const Options options = checked_options(
        choice.options, specs, std::string(to_string(role)) + " '" + choice.name + "'");
    for (const OptionSpec& spec : specs) {
      add_option(
          role, options.has(spec.name) ? options.values().at(spec.name) : OptionValue(arma::mat()));
    }
  }

  void add_option(Role role, const OptionValue& option) {
    if (const auto* word = std::get_if<std::string>(&option.value)) return add_word(*word);
    if (const auto* number = std::get_if<double>(&option.value)) return add_numbers(*number);
    const auto& matrix = std::get<arma::mat>(option.value);
    if (role == Role::kLoss && ranks_.place(matrix.n_rows).total == rows_.total)
      return add_rows(matrix);
    add_matrix(matrix);
  }

  // Settles what was added since the last call.
  void compare(PathStore& store, const std::string& key, const std::string& difference) {
    constexpr double kTolerance = 1e-8;
    const arma::vec sketch(std::exchange(entries_, {}));
    const std::optional<ScoredPath> known = store.find(key);
    if (!known) return store.keep(key, {.scores = sketch});
    if (arma::approx_equal(known->scores, sketch, "absdiff", kTolerance)) return;
    throw InputError("cannot resume: the saved fits are from " + difference);
  }

 private:
  // The direction and the length of the entries, where asinh keeps large ones from hiding the rest.
  void add_projection(const arma::mat& values, Index first_row, const Ranks& ranks) {
    constexpr int kBitsPerColumn = 40;
    constexpr double kLargest = 1e300;
    double sum = 0;
    double squares = 0;
    for (Index k = 0; k < values.n_cols; ++k) {
      for (Index i = 0; i < values.n_rows; ++i) {
        const double value = std::asinh(std::fmin(std::fmax(values.at(i, k), -kLargest), kLargest));
        sum += (hashed_fraction((k << kBitsPerColumn) + first_row + i) - 0.5) * value;
        squares += value * value;
      }
    }
    ranks.add_up(sum, squares);
    entries_.push_back(squares > 0 ? sum / std::sqrt(squares) : 0);
    entries_.push_back(squares > 0 ? std::log(squares) : 0);
  }

  Ranks ranks_;
  Ranks::Place rows_;
  std::vector<double> entries_;
};

void sketch_grid(const GridSettings& grid, ProblemSketch& sketch) {
  for (const GridAxis& axis : grid.axes) {
    sketch.add_word(axis.option);
    for (const OptionValue& value : axis.values) sketch.add_option(axis.role, value);
  }
  sketch.add_numbers(grid.relax.size(), grid.adaptive, grid.limits.early_stop,
                     grid.limits.max_nonzeros.value_or(std::numeric_limits<Index>::max()));
  sketch.add_matrix(arma::vec(grid.relax));
}

}  // namespace

void require_same_problem(PathStore& store, const LossInput& whole, const Choice& penalty,
                          const GridSettings& grid, const ValidationSettings& validation,
                          const Settings& settings) {
  const Data& data = whole.data;
  ProblemSketch sketch(whole.ranks(), whole.ranks().place(data.samples.rows()));
  sketch.add_samples(data.samples);
  sketch.add_samples(data.covariance);
  sketch.add_rows(data.targets);
  sketch.add_rows(data.weights);
  sketch.add_rows(data.offset);
  sketch.compare(store, "sketch/data", "other data");

  sketch.add_choice(Role::kLoss, whole.loss);
  sketch.add_choice(Role::kPenalty, penalty);
  sketch.add_numbers(data.intercept, data.standardize);
  sketch_grid(grid, sketch);
  sketch.compare(store, "sketch/model", "another loss, penalty, grid or standardization");

  sketch.add_rows(arma::conv_to<arma::vec>::from(validation.folds));
  sketch.add_word(std::to_string(validation.seed));
  sketch.add_matrix(validation.path.lambdas);
  sketch.add_numbers(validation.fold_count, static_cast<int>(validation.measure), validation.gamma,
                     validation.sample_count, validation.path.count, validation.path.min_ratio,
                     automatic_power(validation.path.min_ratio).has_value());
  sketch.compare(store, "sketch/choice", "other folds, other lambdas or another measure");

  sketch.add_numbers(settings.tolerance, settings.max_iterations, settings.max_evaluations);
  sketch.compare(store, "sketch/accuracy", "another tolerance, or other limits on each fit");
}

}  // namespace proxnewton
