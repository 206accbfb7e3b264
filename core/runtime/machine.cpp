#include "core/runtime/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

namespace proxnewton {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// A line of /proc/self/mountinfo: the group `top` of a hierarchy is mounted at `folder`.
struct CgroupMount {
  std::filesystem::path top;
  std::filesystem::path folder;
  bool version_2;
  std::string options;
};

bool lists_word(const std::string& comma_separated, const std::string& word) {
  return ("," + comma_separated + ",").find("," + word + ",") != std::string::npos;
}

std::vector<CgroupMount> cgroup_mounts(const std::filesystem::path& root) {
  std::vector<CgroupMount> mounts;
  std::ifstream file(root / "proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    // ID PARENT DEVICE TOP FOLDER ... - TYPE SOURCE OPTIONS
    if (line.find(" - cgroup") == std::string::npos) continue;
    std::istringstream stream(line);
    const std::vector<std::string> words{std::istream_iterator<std::string>(stream), {}};
    constexpr std::size_t kFewestWords = 10;
    if (words.size() < kFewestWords) continue;
    mounts.push_back({words[3], root / std::filesystem::path(words[4]).relative_path(),
                      words[words.size() - 3] == "cgroup2", words.back()});
  }
  return mounts;
}

// The number at `position` in a file. "max" and -1 stand for no limit.
std::optional<double> limit_in(const std::filesystem::path& path, int position = 0) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  double value = 0;
  for (int k = 0; k <= position; ++k) file >> value;
  return file && value > 0 ? std::optional(value) : std::nullopt;
}

void tighten_by_group(const std::filesystem::path& folder, bool version_2,
                      ControlGroupLimits& limits) {
  const auto memory = limit_in(folder / (version_2 ? "memory.max" : "memory.limit_in_bytes"));
  limits.memory_bytes = std::min(limits.memory_bytes, memory.value_or(kUnlimited));
  const auto quota = limit_in(folder / (version_2 ? "cpu.max" : "cpu.cfs_quota_us"));
  if (!quota) return;
  const auto period =
      version_2 ? limit_in(folder / "cpu.max", 1) : limit_in(folder / "cpu.cfs_period_us");
  if (period) limits.cores = std::min(limits.cores, *quota / *period);
}

// Every group from the mounted one down to the process's own sets a limit.
void tighten_by_hierarchy(const CgroupMount& mount, const std::filesystem::path& group,
                          ControlGroupLimits& limits) {
  std::filesystem::path folder = mount.folder;
  tighten_by_group(folder, mount.version_2, limits);
  for (const std::filesystem::path& name : group.lexically_relative(mount.top)) {
    if (name == "." || name == "..") return;
    tighten_by_group(folder /= name, mount.version_2, limits);
  }
}

const ControlGroupLimits& own_group_limits() {
  static const ControlGroupLimits limits = read_control_group_limits();
  return limits;
}

}  // namespace

ControlGroupLimits read_control_group_limits(const std::filesystem::path& root) {
  ControlGroupLimits limits;
  const std::vector<CgroupMount> mounts = cgroup_mounts(root);
  std::ifstream file(root / "proc/self/cgroup");
  // ID:CONTROLLERS:GROUP, with no controllers in version 2.
  for (std::string id, controllers, group; std::getline(file, id, ':') &&
                                           std::getline(file, controllers, ':') &&
                                           std::getline(file, group);) {
    for (const CgroupMount& mount : mounts) {
      const auto shares = [&](const std::string& controller) {
        return lists_word(controllers, controller) && lists_word(mount.options, controller);
      };
      if (mount.version_2 ? controllers.empty() : shares("memory") || shares("cpu")) {
        tighten_by_hierarchy(mount, group, limits);
      }
    }
  }
  return limits;
}

double address_space_limit() {
  double bytes = kUnlimited;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit cap{};
    if (getrlimit(resource, &cap) != 0 || cap.rlim_cur == RLIM_INFINITY) continue;
    bytes = std::min(bytes, static_cast<double>(cap.rlim_cur));
  }
  return bytes;
}

std::uint64_t usable_memory() {
  const auto installed = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return static_cast<std::uint64_t>(
      std::min({installed, address_space_limit(), own_group_limits().memory_bytes}));
}

double cpu_quota() { return own_group_limits().cores; }

}  // namespace proxnewton
