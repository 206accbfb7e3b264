#include <nlohmann/json.hpp>
#include <proxnewton/presets.hpp>
#include <proxnewton/reports.hpp>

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
  const auto lambda_of = [&](std::optional<Index> fit) {
    return fit ? validation.path.fits.at(*fit).lambda : kInfinity;
  };
  ReportJson object = status_object(validation.status, validation.message);
  object["measure"] = std::string(to_string(validation.measure));
  object["best_lambda"] = lambda_of(validation.best);
  object["one_se_lambda"] = lambda_of(validation.one_standard_error);
  object["notes"] = validation.notes;
  ReportJson fits = fit_objects(validation.path);
  for (Index f = 0; f < validation.mean.n_elem; ++f) {
    fits[f]["score"] = validation.mean[f];
    fits[f]["standard_error"] = validation.standard_error(f);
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
