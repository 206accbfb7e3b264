// How well a model predicts new samples that have targets.
#pragma once

#include <proxnewton/model.hpp>

#include "frontends/cli/program.hpp"

namespace proxnewton::cli {

using Scores = std::vector<std::pair<std::string, double>>;

// Each measure that applies. Where the targets do not fit the model, there is a note and no score.
Scores scores_of(const Model& model, const Description& loss, const Data& data, Host& host);

}  // namespace proxnewton::cli
