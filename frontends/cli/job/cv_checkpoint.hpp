// The checkpoint of `cv`, which holds each path that is finished.
#pragma once

#include <proxnewton/resumable.hpp>

#include "frontends/cli/job/checkpoint_file.hpp"

namespace proxnewton::cli {

// As cross_validate_grid() on the job's problem, but it resumes and saves as the request asks.
GridValidation cross_validate_job(Job& job, const GridSettings& grid,
                                  ValidationSettings validation);

}  // namespace proxnewton::cli
