#include "frontends/cli/arguments/choices.hpp"

#include <proxnewton/presets.hpp>

#include "frontends/cli/job/inputs.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

Choice& choice_for(Choices& choices, Role role) {
  Components& solver = choices.solver;
  const std::array in_order{&choices.loss,     &choices.penalty, &solver.method,    &solver.hessian,
                            &solver.subsolver, &solver.search,   &solver.inner_stop};
  return *in_order.at(static_cast<std::size_t>(role));
}

arma::mat read_option(const std::string& path, const Request& request, Choices& choices) {
  choices.files.push_back(path);
  arma::mat values = read_matrix(path, Infinities::kAllow, side_options(request));
  if (values.n_rows == 1) values.reshape(values.n_cols, 1);
  return values;
}

void apply_setting(const std::string& setting, const Request& request, Choices& choices) {
  const auto dot = setting.find('.');
  const auto equals = setting.find('=');
  if (equals == std::string::npos || dot > equals) {
    throw InputError("--set takes ROLE.OPTION=VALUE, such as hessian.memory=50, but got '" +
                     setting + "'");
  }
  const Role role = role_named(setting.substr(0, dot));
  const std::string name = setting.substr(dot + 1, equals - dot - 1);
  const std::string value = setting.substr(equals + 1);
  Choice& choice = choice_for(choices, role);
  if (choice.name == "auto") {
    throw InputError("--set " + setting + ": 'auto' has no options, so name a component with --" +
                     std::string(to_string(role)));
  }
  const std::optional<OptionSpec> spec = find_option(role, choice, name);
  if (spec && spec->kind == OptionSpec::Kind::kMatrix && !parse_number(value)) {
    choice.options.set(name, read_option(value, request, choices));
  } else {
    choice.options.set(name, value);
  }
}

void apply_penalty_flags(const Request& request, Choices& choices) {
  const auto require = [&](const std::string& option, const std::string& flag) {
    if (find_option(Role::kPenalty, choices.penalty, option)) return;
    throw InputError("penalty '" + choices.penalty.name + "' takes no " + flag +
                     ": 'list penalty' shows its options");
  };
  if (!request.in.penalty_factors.empty()) {
    require("factors", "--penalty-factors");
    choices.penalty.options.set("factors",
                                read_option(request.in.penalty_factors, request, choices));
  }
  if (!request.diagonal_penalty) {
    require("diagonal", "--no-diagonal-penalty");
    choices.penalty.options.set("diagonal", false);
  }
}

// Empty ones are kept.
std::vector<std::string> list_items(const std::string& list) {
  std::vector<std::string> items(1);
  for (const char c : list) {
    if (c == ',') {
      items.emplace_back();
    } else {
      items.back() += c;
    }
  }
  return items;
}

// Each value is read as --set would read it.
GridAxis grid_axis(const std::string& key, const std::string& list, const Request& request) {
  const auto dot = key.find('.');
  GridAxis axis{role_named(key.substr(0, dot)), key.substr(dot + 1)};
  if (axis.role != Role::kLoss && axis.role != Role::kPenalty) {
    throw InputError("--grid " + key +
                     ": only the options of the loss and the penalty change the model");
  }
  for (const std::string& item : list_items(list)) {
    if (item.empty()) throw InputError("--grid " + key + " has an empty value");
    Request one = request;
    one.options.push_back(std::string(key).append("=").append(item));
    Choices choices = choose_components(one);
    const Choice& choice = choice_for(choices, axis.role);
    const std::optional<OptionSpec> spec = find_option(axis.role, choice, axis.option);
    const std::optional<double> number = parse_number(item);
    axis.values.push_back(number && spec && spec->kind != OptionSpec::Kind::kWord
                              ? OptionValue(*number)
                              : choice.options.values().at(axis.option));
  }
  return axis;
}

}  // namespace

std::vector<double> relax_values(const std::string& list, bool several) {
  std::vector<double> values;
  for (const std::string& item : list_items(list)) {
    const double value = parse_number(item).value_or(-1);
    if (!(value >= 0 && value <= 1)) {
      throw InputError("--relax must be a number from 0 to 1, but is '" + item + "'");
    }
    values.push_back(value);
  }
  if (values.size() > 1 && !several) {
    throw InputError("--relax takes one number here: only 'cv' chooses among several");
  }
  return values;
}

GridSettings choose_grid(const Request& request) {
  GridSettings grid{.relax = request.relax, .adaptive = request.adaptive, .limits = request.limits};
  for (const std::string& setting : request.grid) {
    const auto equals = setting.find('=');
    const std::string key = setting.substr(0, equals);
    if (equals == std::string::npos || (key != "relax" && key.find('.') == std::string::npos)) {
      throw InputError("--grid takes ROLE.OPTION=A,B,C, such as penalty.l1-ratio=0.2,0.5,1, or " +
                       ("relax=A,B,C, but got '" + setting) + "'");
    }
    const std::string list = setting.substr(equals + 1);
    if (key != "relax") {
      grid.axes.push_back(grid_axis(key, list, request));
    } else if (grid.relax.empty()) {
      grid.relax = relax_values(list, true);
    } else {
      throw InputError("the values of --relax are given twice");
    }
  }
  return grid;
}

Choices choose_components(const Request& request) {
  Choices choices;
  if (!request.preset.empty()) choices.solver = preset(request.preset);
  for (const auto& [role, name] : request.names) {
    Choice& choice = choice_for(choices, role);
    if (!name.empty() && name != choice.name) choice = name;
  }
  apply_penalty_flags(request, choices);
  for (const std::string& setting : request.options) apply_setting(setting, request, choices);
  // Constructing each component validates its options.
  for (const Role role : roles()) {
    const Choice& choice = choice_for(choices, role);
    if (role != Role::kLoss && choice.name != "auto") registry().make(role, choice);
  }
  return choices;
}

Choices choose_loss_options(const Request& request, const Choice& loss) {
  Choices choices{.loss = loss};
  for (const std::string& setting : request.options) {
    const std::string key = setting.substr(0, setting.find('='));
    if (!key.starts_with("loss.") ||
        !find_option(Role::kLoss, loss, key.substr(key.find('.') + 1))) {
      throw InputError("--set " + setting + ": 'predict' takes only options of the model's loss '" +
                       loss.name + "', which 'list loss' shows");
    }
    apply_setting(setting, request, choices);
  }
  return choices;
}

std::optional<OptionSpec> find_option(Role role, const Choice& choice, std::string_view name) {
  for (const OptionSpec& spec : registry().describe(role, choice.name).options) {
    if (spec.name == name) return spec;
  }
  return std::nullopt;
}

Role role_named(std::string_view name) {
  std::vector<std::string> names;
  for (const Role role : roles()) {
    if (to_string(role) == name) return role;
    names.emplace_back(to_string(role));
  }
  throw InputError("unknown role '" + std::string(name) + "': the roles are " + join(names, ", "));
}

}  // namespace proxnewton::cli
