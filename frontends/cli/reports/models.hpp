// What --model saves.
#pragma once

#include <proxnewton/saved_model.hpp>

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// One of the job's models, with the table's design and any baseline hazards.
SavedModel saved_model(const Job& job, const Model& model);

// Likewise at every lambda.
SavedModel saved_path(const Job& job, const Path& path);

}  // namespace proxnewton::cli
