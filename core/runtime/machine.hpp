// What the machine, its control groups and the process's own limits allow.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

namespace proxnewton {

// The tightest limits of the process's control groups and their ancestors, in version 1 or 2.
struct ControlGroupLimits {
  double memory_bytes = std::numeric_limits<double>::infinity();
  // CPU time per unit of wall time, which need not be whole.
  double cores = std::numeric_limits<double>::infinity();
};

// Reads /proc/self and the mounted hierarchies below `root`. What cannot be read is no limit.
ControlGroupLimits read_control_group_limits(const std::filesystem::path& root = "/");

// The least of the installed memory, the control groups' limits and `ulimit -v` and `-d`.
std::uint64_t usable_memory();

// The least of `ulimit -v` and `-d` in bytes, or infinity.
double address_space_limit();

// The control groups' CPU quota in cores, or infinity.
double cpu_quota();

}  // namespace proxnewton
