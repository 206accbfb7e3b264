#include "frontends/cli/job/columns.hpp"

namespace proxnewton::cli {
namespace {

void refuse_both(bool column, bool file, const std::string& flags) {
  if (column && file) throw InputError("give " + flags + ", not both");
}

void check_level_groups(const Choice& penalty, const Description& loss) {
  if (!takes_targets(loss.input)) {
    throw InputError(
        "--group-levels groups the coefficients of a model of targets, which the loss '" +
        loss.name + "' does not fit");
  }
  if (!find_option(Role::kPenalty, penalty, "groups")) {
    throw InputError(
        "--group-levels needs a penalty with the option 'groups', such as "
        "'group-lasso', but '" +
        penalty.name + "' has none");
  }
  refuse_both(true, penalty.options.has("groups"), "--group-levels or --set penalty.groups");
}

}  // namespace

void check_column_flags(const Request& request, const Choices& choices, const Description& loss) {
  const TableDesign& design = request.design;
  const InputPaths& in = request.in;
  refuse_both(!design.weights.empty(), !in.weights.empty(), "--weights-column or --weights");
  refuse_both(!design.offset.empty(), !in.offset.empty(), "--offset-column or --offset");
  refuse_both(!design.folds.empty(), !in.folds.empty(), "--folds-column or --folds");
  refuse_both(!design.strata.empty(), sets_strata(request), "--strata-column or --set loss.strata");
  if (!design.folds.empty() && request.command != "cv") {
    throw InputError("--folds-column is for 'cv', since '" + request.command +
                     "' holds no folds out: --ignore leaves the column out");
  }
  if (!design.strata.empty() && !find_option(Role::kLoss, choices.loss, "strata")) {
    throw InputError(
        "--strata-column gives each stratum a baseline hazard, as in 'cox', but the "
        "loss '" +
        loss.name + "' has no strata: --categories makes features of a column");
  }
  if (in.data.empty() && (!design.weights.empty() || !design.folds.empty() ||
                          design.reference_levels || !design.interactions.empty())) {
    throw InputError(
        "--weights-column, --folds-column, --levels and --interactions need a table in --data");
  }
  if (request.group_levels) check_level_groups(choices.penalty, loss);
}

bool sets_strata(const Request& request) {
  return std::any_of(
      request.options.begin(), request.options.end(),
      [](const std::string& setting) { return setting.starts_with("loss.strata="); });
}

void set_strata(Choice& loss, const Inputs& inputs) {
  // A rank with no rows has none, although they are there.
  if (!inputs.strata.empty() || !inputs.design.strata.empty())
    loss.options.set("strata", inputs.strata);
}

void set_level_groups(Choice& penalty, const Inputs& inputs) {
  penalty.options.set("groups", level_groups(inputs.schema, inputs.design));
}

}  // namespace proxnewton::cli
