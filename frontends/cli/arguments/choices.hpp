// From --preset, the names of components and --set to the choices that the factory takes.
#pragma once

#include "frontends/cli/arguments/request.hpp"

namespace proxnewton::cli {

struct Choices {
  Choice loss = "";
  Choice penalty = "l1";
  Components solver;
  // The files that options were read from.
  std::vector<std::string> files;
};

// Throws InputError for an unknown name or option, without a look at the data.
Choices choose_components(const Request& request);

// A saved model's loss, with the request's --set applied. Other roles are refused.
Choices choose_loss_options(const Request& request, const Choice& loss);

// The numbers of --relax. Throws InputError unless each is from 0 to 1, and for `several` where
// that is false.
std::vector<double> relax_values(const std::string& list, bool several);

// --grid, --relax, --adaptive and the limits of a path. Checks the names and the penalty's values.
GridSettings choose_grid(const Request& request);

// Nothing where the component has no such option.
std::optional<OptionSpec> find_option(Role role, const Choice& choice, std::string_view name);

// Throws InputError where `name` is none of the roles.
Role role_named(std::string_view name);

}  // namespace proxnewton::cli
