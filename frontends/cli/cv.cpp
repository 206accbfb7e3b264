#include "frontends/cli/outputs.hpp"
#include "frontends/cli/standard_errors.hpp"
#include "frontends/cli/summary.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

arma::uvec read_folds(const Job& job) {
  const std::string& path = job.request.in.folds;
  if (path.empty()) return {};
  const arma::mat numbers = read_kept_rows(path, job.inputs, job.request);
  arma::uvec folds(numbers.n_rows);
  for (Index i = 0; i < folds.n_elem; ++i) {
    const double fold = numbers[i];
    if (numbers.n_cols != 1 || fold < 0 || fold > 1e15 || fold != std::floor(fold)) {
      throw InputError(path + ": folds take one column of whole numbers of at least 0");
    }
    folds[i] = static_cast<Index>(fold);
  }
  return folds;
}

ValidationSettings validation_settings(Job& job) {
  const Request& request = job.request;
  const Measure usual = request.in.covariance.empty() ? Measure::kDeviance : Measure::kExtendedBic;
  return {.path = job.path_settings(),
          .measure = request.measure.value_or(usual),
          .folds = read_folds(job),
          .fold_count = request.fold_count,
          .seed = request.seed,
          .gamma = request.ebic_gamma,
          .sample_count = request.sample_count,
          .callback = [&job](Index done, Index total) {
            if (!job.progress.enabled()) return true;
            job.progress.show("fit " + std::to_string(done) + " of " + std::to_string(total));
            return true;
          }};
}

}  // namespace

ExitStatus run_cv(const Request& request, Host& host) {
  Job job(request, host);
  const ValidationSettings settings = validation_settings(job);

  job.start();
  Validation validation = cross_validate(job.choices.loss, job.inputs.data, job.choices.penalty,
                                         settings, job.settings);
  job.stop();

  for (const std::string& note : validation.notes) tell(host, "note: " + note);
  for (Fit& fit : validation.path.fits) job.name_components(fit);
  const std::optional<Index> place =
      request.choice == "best" ? validation.best : validation.one_standard_error;
  const Fit* chosen = place ? &validation.path.fits[*place] : nullptr;
  Outputs outputs(host);
  Model model;
  if (chosen != nullptr) {
    model = job_model(job, *chosen, chosen->lambda,
                      inferred_solution(job, *chosen, chosen->lambda, chosen->solution()));
    add_model_files(outputs, job, model);
    outputs.add_text(request.out.trace, [&] { return trace_csv(validation.path); });
    outputs.commit();
  }
  const ExitStatus status = job.finish(
      validation.status,
      validation.message +
          (chosen != nullptr ? "" : "; no lambda was scored, so no file is written"),
      [&](JsonFields fields) {
        fields["lambda"] = chosen != nullptr ? chosen->lambda : kInfinity;
        return to_json(validation, fields);
      },
      [&] {
        const std::string head =
            problem_summary(job) + "\n" + validation_summary(validation) + "\n";
        return head + (chosen != nullptr ? model_summary(job, *chosen, model)
                                         : path_summary(validation.path));
      });
  if (chosen == nullptr) return status;
  outputs.draw(request.out.plot,
               [&](PlotFormat format) { return plot_validation(validation, format); });
  draw_pattern(outputs, request.out, model);
  return status;
}

}  // namespace proxnewton::cli
