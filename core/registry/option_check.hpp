#pragma once

#include <proxnewton/options.hpp>

namespace proxnewton {

// The given options, converted to their declared kinds, with the defaults filled in. `owner` names
// the component in errors.
Options checked_options(const Options& given, const std::vector<OptionSpec>& specs,
                        const std::string& owner);

}  // namespace proxnewton
