// The models of a path, kept by what differs between them.
#include <proxnewton/profiled_loss.hpp>
#include <proxnewton/saved_model.hpp>

#include "core/registry/messages.hpp"
#include "problems/models/centre.hpp"

namespace proxnewton {
namespace {

// Summaries print a lambda with six digits.
constexpr double kSameLambda = 1e-5;
constexpr std::string_view kConvergedStatus = "converged";

bool is_about(double lambda, double known) {
  return std::abs(lambda - known) <= kSameLambda * known;
}

PathPoint point_of(const SavedModel& fit) {
  PathPoint point{.lambda = fit.lambda,
                  .status = fit.status,
                  .coordinates = arma::find(fit.coefficients),
                  .own_parameters = own_parameters(fit)};
  point.values = fit.coefficients.elem(point.coordinates);
  const Description loss = registry().describe(Role::kLoss, fit.loss.name);
  if (has_centre(loss)) point.centre = centre_of(fit, loss);
  for (const BaselineHazard& baseline : fit.baselines)
    point.log_hazards.push_back(baseline.log_hazard);
  return point;
}

bool is_same_problem(const SavedModel& a, const SavedModel& b) {
  const auto same_times = [](const BaselineHazard& x, const BaselineHazard& y) {
    return x.stratum == y.stratum &&
           std::equal(x.times.begin(), x.times.end(), y.times.begin(), y.times.end());
  };
  return a.loss.name == b.loss.name && arma::size(a.coefficients) == arma::size(b.coefficients) &&
         std::equal(a.baselines.begin(), a.baselines.end(), b.baselines.begin(), b.baselines.end(),
                    same_times);
}

// The model at `share` of the way from one point to another, which is the same one for a share of
// 0.
SavedModel model_between(const SavedModel& whole, const PathPoint& from, const PathPoint& to,
                         double share) {
  const auto mixed = [&](const auto& a, const auto& b) { return (1 - share) * a + share * b; };
  SavedModel model{whole, whole.design, whole.baselines, whole.events_from_one};
  model.lambda = from.lambda;
  model.status = from.status;
  model.coefficients.zeros();
  model.coefficients.elem(from.coordinates) += (1 - share) * from.values;
  model.coefficients.elem(to.coordinates) += share * to.values;
  model.loss.options = {};
  for (const auto& [name, given] : whole.loss.options.values()) {
    if (name != OwnParameters::kOption) model.loss.options.set(name, given);
  }
  if (from.centre && to.centre)
    model.loss.options.set(kCentreOption, mixed(*from.centre, *to.centre));
  const auto mixed_vector = [&](const arma::vec& a, const arma::vec& b) {
    arma::vec values(a.n_elem);
    for (Index k = 0; k < a.n_elem; ++k) values[k] = mixed(a[k], b(k));
    return values;
  };
  if (!from.own_parameters.empty() && from.own_parameters.n_elem == to.own_parameters.n_elem) {
    model.loss.options.set(OwnParameters::kOption,
                           arma::mat(mixed_vector(from.own_parameters, to.own_parameters).t()));
  }
  for (Index s = 0; s < model.baselines.size(); ++s)
    model.baselines[s].log_hazard = mixed_vector(from.log_hazards.at(s), to.log_hazards.at(s));
  return model;
}

}  // namespace

void add_to_path(SavedModel& model, SavedModel fit) {
  if (!model.path.empty() && !(is_same_problem(model, fit) && fit.lambda <= model.lambda)) {
    throw InputError("a path takes the fits of one problem, in the order of falling lambdas");
  }
  PathPoint point = point_of(fit);
  fit.path = std::move(model.path);
  fit.path.push_back(std::move(point));
  model = std::move(fit);
}

SavedModel model_at(const SavedModel& model, double lambda) {
  const std::vector<PathPoint>& path = model.path;
  if (path.empty()) {
    if (is_about(lambda, model.lambda)) return model;
    throw InputError("the model holds only the fit at lambda " + text(model.lambda) + ", not " +
                     text(lambda) + ": 'path --model' saves every lambda");
  }
  const auto nearest =
      std::min_element(path.begin(), path.end(), [&](const PathPoint& a, const PathPoint& b) {
        return std::abs(a.lambda - lambda) < std::abs(b.lambda - lambda);
      });
  if (is_about(lambda, nearest->lambda)) return model_between(model, *nearest, *nearest, 0);
  if (!(lambda < path.front().lambda && lambda > path.back().lambda)) {
    throw InputError("lambda " + text(lambda) + " is outside the model's path, which runs from " +
                     text(path.front().lambda) + " down to " + text(path.back().lambda));
  }
  const auto below = std::partition_point(
      path.begin(), path.end(), [&](const PathPoint& point) { return point.lambda > lambda; });
  const PathPoint& above = *(below - 1);
  SavedModel between =
      model_between(model, above, *below, (above.lambda - lambda) / (above.lambda - below->lambda));
  between.lambda = lambda;
  if (above.status == kConvergedStatus)
    between.status = below->status == kConvergedStatus ? "interpolated" : below->status;
  return between;
}

}  // namespace proxnewton
