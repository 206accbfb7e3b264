#include "frontends/cli/reports/models.hpp"

#include "frontends/cli/reports/outputs.hpp"

namespace proxnewton::cli {

SavedModel saved_model(const Job& job, const Model& model) {
  const Inputs& inputs = job.inputs;
  // A model that has not kept the table's columns cannot follow its design.
  const bool of_table = inputs.features() == model.features();
  return {model, of_table ? inputs.design : TableDesign(), baseline_hazards(model, inputs.data),
          inputs.events_from_one};
}

SavedModel saved_path(const Job& job, const Path& path) {
  SavedModel all;
  for (const Fit& fit : path.fits)
    add_to_path(all, saved_model(job, job_model(job, fit, fit.lambda, fit.solution())));
  return all;
}

}  // namespace proxnewton::cli
