#include "frontends/python/binding/results.hpp"

namespace proxnewton::python {

nb::dict outcome_dict(Status status, const std::string& message, double seconds) {
  nb::dict out;
  out["status"] = std::string(to_string(status));
  out["message"] = message;
  out["seconds"] = seconds;
  return out;
}

nb::dict report_dict(const Report& report) {
  nb::dict out = outcome_dict(report.status, report.message, report.seconds);
  out["objective"] = report.objective;
  out["gap"] = report.duality_gap.value_or(arma::datum::nan);
  out["optimality"] = report.optimality;
  out["iterations"] = report.iterations;
  return out;
}

nb::dict result_dict(Result result) {
  nb::dict out = report_dict(result);
  arma::mat history(result.history.size(), 2);
  for (Index k = 0; k < history.n_rows; ++k) {
    history.at(k, 0) = result.history[k].objective;
    history.at(k, 1) = result.history[k].duality_gap.value_or(arma::datum::nan);
  }
  nb::dict components;
  for (const auto& part : result.components) components[part.first.c_str()] = part.second;
  out["components"] = components;
  out["history"] = matrix_array(std::move(history));
  out["solution"] = matrix_array(std::move(result.solution));
  return out;
}

nb::dict path_dict(const Path& path) {
  nb::dict out = outcome_dict(path.status, path.message, path.seconds);
  nb::list fits;
  arma::vec starts(path.fits.size() + 1, arma::fill::zeros);
  Index total = 0;
  for (const Fit& fit : path.fits) total += fit.values.n_elem;
  arma::vec coordinates(total, arma::fill::none);
  arma::vec values(total, arma::fill::none);
  Index next = 0;
  for (const Fit& fit : path.fits) {
    const nb::dict report = report_dict(fit);
    report["lam"] = fit.lambda;
    fits.append(report);
    std::copy(fit.coordinates.begin(), fit.coordinates.end(), coordinates.begin() + next);
    std::copy(fit.values.begin(), fit.values.end(), values.begin() + next);
    next += fit.values.n_elem;
    starts[fits.size()] = static_cast<double>(next);
  }
  const Shape shape = path.fits.empty() ? Shape() : path.fits.front().shape;
  out["fits"] = fits;
  out["shape"] = nb::make_tuple(shape.rows, shape.columns);
  out["intercept"] = shape.intercept;
  out["starts"] = vector_array(std::move(starts));
  out["coordinates"] = vector_array(std::move(coordinates));
  out["values"] = vector_array(std::move(values));
  return out;
}

nb::dict estimates_dict(const Estimates& estimates) {
  nb::dict out;
  out["values"] = squeezed_array(estimates.values);
  out["standard_errors"] = squeezed_array(estimates.standard_errors);
  out["lower"] = squeezed_array(estimates.lower);
  out["upper"] = squeezed_array(estimates.upper);
  out["p_values"] = squeezed_array(estimates.p_values);
  return out;
}

}  // namespace proxnewton::python
