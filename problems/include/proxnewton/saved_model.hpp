/// \file
/// All that a model file can hold: a table's design, baseline hazards and a whole path.
#pragma once

#include <proxnewton/model.hpp>
#include <proxnewton/table_design.hpp>

namespace proxnewton {

/// A step function H(t), so that a sample survives t with the probability exp(-H(t) exp(eta)).
struct BaselineHazard {
  /// Its label in the loss's option `strata`. Absent where the fit had no strata.
  std::optional<double> stratum;
  /// The rising times of its events, and log H from each on.
  arma::vec times;
  arma::vec log_hazard;
};

/// What differs between the models of a path. model_at() makes a model of one.
struct PathPoint {
  double lambda = 0;
  std::string status;
  /// The nonzero coefficients, as in Fit.
  arma::uvec coordinates;
  arma::vec values;
  /// The loss's option `centre` and its own parameters, where it has them.
  std::optional<double> centre;
  arma::vec own_parameters;
  /// One per baseline hazard of the model.
  std::vector<arma::vec> log_hazards;
};

struct SavedModel : Model {
  /// As in TableData.
  TableDesign design;
  /// By rising stratum. Empty unless the loss is one of proportional hazards.
  std::vector<BaselineHazard> baselines;
  /// Whether its events were coded 1 (censored) and 2, so that new targets of only 1 are censored.
  bool events_from_one = false;
  /// By falling lambda, or empty. The members above are then those of its last point.
  std::vector<PathPoint> path;
};

/// As make_model(), with baseline_hazards().
PROXNEWTON_API SavedModel make_saved_model(const Choice& loss, const Data& data,
                                           arma::mat solution);

/// Those of a model on its training data, as R's survfit() has them: Breslow's estimate, with
/// Efron's correction where the loss's option `ties` is "efron", for each of its `strata`.
/// Empty unless the loss takes Input::kSurvival and declares the option `centre`, which says that
/// exp(eta) is a relative risk.
PROXNEWTON_API std::vector<BaselineHazard> baseline_hazards(const Model& model, const Data& data);

/// The probability of surviving past each time: a row per sample and a column per time. It stays
/// level after a stratum's last event. `strata` labels the samples, where the fit had several.
PROXNEWTON_API arma::mat predict_survival(const SavedModel& model, const DataMatrix& samples,
                                          const arma::vec& times, const arma::vec& strata = {},
                                          const arma::mat& offset = {});

/// Makes `fit` the last point of the path of `model`, which starts as an empty SavedModel. Set the
/// fit's `lambda` and `status` first. Throws InputError if it is no next fit of the same problem.
PROXNEWTON_API void add_to_path(SavedModel& model, SavedModel fit);

/// The model at one lambda, without the path. A lambda that agrees with a point's to five digits
/// gives that point. One between two points gives their linear interpolation, with the status
/// "interpolated" if both converged. Throws InputError outside the path.
PROXNEWTON_API SavedModel model_at(const SavedModel& model, double lambda);

/// As to_json(), parse_model() and read_model(). The last two give the Model within a SavedModel,
/// and refuse it where its design has missing words, reference levels or interactions, since
/// read_new_samples() would give other features.
PROXNEWTON_API std::string to_json(const SavedModel& model);
PROXNEWTON_API SavedModel parse_saved_model(std::string_view json, const ReadLimits& limits = {});
PROXNEWTON_API SavedModel read_saved_model(const std::string& path, const ReadLimits& limits = {});

}  // namespace proxnewton
