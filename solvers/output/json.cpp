#include <nlohmann/json.hpp>
#include <proxnewton/presets.hpp>
#include <proxnewton/reports.hpp>
#include <proxnewton/stability.hpp>

namespace proxnewton {
namespace {

using ReportJson = nlohmann::ordered_json;

std::string finished_object(ReportJson object, const JsonFields& more) {
  for (const auto& field : more) {
    std::visit([&](const auto& value) { object[field.first] = value; }, field.second);
  }
  return object.dump(2, ' ', false, ReportJson::error_handler_t::replace) + "\n";
}

ReportJson status_object(Status status, const std::string& message) {
  ReportJson object;
  object["status"] = std::string(to_string(status));
  object["message"] = message;
  return object;
}

ReportJson report_object(const Report& report) {
  ReportJson object = status_object(report.status, report.message);
  object["objective"] = report.objective;
  object["duality_gap"] = report.duality_gap.value_or(kInfinity);
  object["optimality"] = report.optimality;
  object["convex"] = report.convex;
  object["iterations"] = report.iterations;
  object["function_evaluations"] = report.function_evaluations;
  object["skipped_updates"] = report.skipped_updates;
  object["nonzeros"] = report.nonzeros;
  object["components"] = report.components;
  object["shortcuts"] = report.shortcuts;
  return object;
}

ReportJson fit_objects(const Path& path) {
  ReportJson fits = ReportJson::array();
  for (const Fit& fit : path.fits) {
    ReportJson object;
    object["lambda"] = fit.lambda;
    object.update(report_object(fit));
    object["solve_seconds"] = fit.seconds;
    fits.push_back(std::move(object));
  }
  return fits;
}

ReportJson number_array(const arma::vec& values) {
  return std::vector<double>(values.begin(), values.end());
}

double lambda_at(const Path& path, std::optional<Index> fit) {
  return fit ? path.fits.at(*fit).lambda : kInfinity;
}

ReportJson verdict_object(const Validation& validation) {
  ReportJson object = status_object(validation.status, validation.message);
  object["measure"] = std::string(to_string(validation.measure));
  object["best_lambda"] = lambda_at(validation.path, validation.best);
  object["one_se_lambda"] = lambda_at(validation.path, validation.one_standard_error);
  object["notes"] = validation.notes;
  return object;
}

ReportJson validation_object(const Validation& validation) {
  ReportJson object = verdict_object(validation);
  ReportJson fits = fit_objects(validation.path);
  for (Index f = 0; f < validation.mean.n_elem; ++f) {
    fits[f]["score"] = validation.mean[f];
    fits[f]["standard_error"] = validation.standard_error(f);
  }
  object["fits"] = std::move(fits);
  return object;
}

// A matrix is null, unless it is one number.
ReportJson grid_options(const Options& options) {
  ReportJson object = ReportJson::object();
  for (const auto& option : options.values()) {
    ReportJson& entry = object[option.first];
    const auto& value = option.second.value;
    if (const auto* number = std::get_if<double>(&value)) entry = *number;
    if (const auto* word = std::get_if<std::string>(&value)) entry = *word;
    const auto* matrix = std::get_if<arma::mat>(&value);
    if (matrix != nullptr && matrix->n_elem == 1) entry = (*matrix)[0];
  }
  return object;
}

ReportJson candidate_object(const Candidate& candidate) {
  const Validation& curve = candidate.validation;
  ReportJson object;
  object["name"] = candidate.name;
  object["options"] = grid_options(candidate.options);
  object.update(verdict_object(curve));
  object["best_score"] = curve.best ? curve.mean[*curve.best] : kInfinity;
  for (const char* key : {"lambdas", "nonzeros"}) object[key] = ReportJson::array();
  for (const Fit& fit : curve.path.fits) {
    object["lambdas"].push_back(fit.lambda);
    object["nonzeros"].push_back(fit.nonzeros);
  }
  object["scores"] = number_array(curve.mean);
  object["standard_errors"] = number_array(curve.standard_error);
  return object;
}

ReportJson default_of(const OptionSpec& spec) {
  if (!spec.initial) return nullptr;
  if (const auto* word = std::get_if<std::string>(&spec.initial->value)) return *word;
  const auto* number = std::get_if<double>(&spec.initial->value);
  if (number == nullptr) return nullptr;
  if (spec.kind == OptionSpec::Kind::kFlag) return *number != 0;
  if (spec.kind == OptionSpec::Kind::kInteger) return static_cast<Index>(*number);
  return *number;
}

ReportJson description_objects(const std::vector<Description>& descriptions) {
  ReportJson objects = ReportJson::array();
  for (const Description& description : descriptions) {
    ReportJson object;
    object["name"] = description.name;
    object["help"] = description.help;
    object["options"] = ReportJson::array();
    for (const OptionSpec& spec : description.options) {
      ReportJson option;
      option["name"] = spec.name;
      option["help"] = spec.help;
      option["allowed"] = spec.allowed();
      option["default"] = default_of(spec);
      object["options"].push_back(std::move(option));
    }
    objects.push_back(std::move(object));
  }
  return objects;
}

}  // namespace

std::string to_json(const JsonFields& fields) {
  return finished_object(ReportJson::object(), fields);
}

std::string to_json(const Report& report, const JsonFields& more) {
  return finished_object(report_object(report), more);
}

std::string to_json(const Path& path, const JsonFields& more) {
  ReportJson object = status_object(path.status, path.message);
  object["fits"] = fit_objects(path);
  return finished_object(std::move(object), more);
}

std::string to_json(const Validation& validation, const JsonFields& more) {
  return finished_object(validation_object(validation), more);
}

std::string to_json(const GridValidation& validation, const JsonFields& more) {
  ReportJson object = validation_object(validation);
  const Candidate& winner = validation.candidates.at(validation.winner);
  if (!winner.name.empty()) {
    object["options"] = grid_options(winner.options);
    object["winner"] = validation.winner;
    for (const Candidate& candidate : validation.candidates) {
      object["grid"].push_back(candidate_object(candidate));
    }
  }
  return finished_object(std::move(object), more);
}

std::string to_json(const Stability& stability, const std::function<std::string(Index)>& name,
                    const JsonFields& more) {
  const Path& path = stability.path;
  ReportJson object = status_object(stability.status, stability.message);
  object["lambda"] = lambda_at(path, stability.chosen);
  object["subsamples"] = stability.subsamples;
  object["subsample_size"] = stability.subsample_size;
  object["notes"] = stability.notes;
  ReportJson selections = ReportJson::array();
  for (const SelectionFrequency& selection : stability.selections) {
    ReportJson one;
    one[selection.second ? "first" : "name"] = name(selection.first);
    if (selection.second) one["second"] = name(*selection.second);
    one["frequency"] = selection.frequency;
    one["frequencies"] = number_array(selection.frequencies);
    selections.push_back(std::move(one));
  }
  const bool graph = !path.fits.empty() && path.fits[0].shape.symmetric;
  object[graph ? "edges" : "features"] = std::move(selections);
  ReportJson fits = fit_objects(path);
  for (Index f = 0; f < stability.instability.n_elem; ++f) {
    fits[f]["instability"] = stability.instability[f];
  }
  object["fits"] = std::move(fits);
  return finished_object(std::move(object), more);
}

std::string catalog_json(const Registry& registry) {
  ReportJson object;
  for (const Role role : roles()) {
    object[std::string(to_string(role))] = description_objects(registry.list(role));
  }
  object["preset"] = description_objects(presets());
  return finished_object(std::move(object), {});
}

}  // namespace proxnewton
