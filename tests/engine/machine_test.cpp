// Control groups, read from imitations of /proc and /sys.
#include "core/runtime/machine.hpp"

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(machine)

struct FakeRoot : Scratch {
  ControlGroupLimits limits(const std::map<std::string, std::string>& files) const {
    for (const auto& [name, content] : files) {
      std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
      file(content, name);
    }
    return read_control_group_limits(path(""));
  }
};

BOOST_FIXTURE_TEST_CASE(the_tightest_ancestor_counts_in_version_2, FakeRoot) {
  const ControlGroupLimits found =
      limits({{"proc/self/mountinfo", "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n"},
              {"proc/self/cgroup", "0::/jobs/7/step\n"},
              {"cg/jobs/memory.max", "2000000\n"},
              {"cg/jobs/cpu.max", "max 100000\n"},
              {"cg/jobs/7/memory.max", "3000000\n"},
              {"cg/jobs/7/cpu.max", "150000 100000\n"},
              {"cg/jobs/7/step/memory.max", "max\n"},
              {"cg/jobs/8/memory.max", "5\n"}});
  BOOST_TEST(found.memory_bytes == 2e6);
  BOOST_TEST(found.cores == 1.5);
}

// A container sees its own group mounted as the top.
BOOST_FIXTURE_TEST_CASE(each_controller_has_its_own_hierarchy_in_version_1, FakeRoot) {
  const ControlGroupLimits found =
      limits({{"proc/self/mountinfo",
               "33 32 0:30 /box /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
               "36 32 0:33 / /cg/memory rw - cgroup cgroup rw,memory\n"},
              {"proc/self/cgroup", "4:memory:/a/b\n3:cpuset:/other\n2:cpu,cpuacct:/box/inner\n"},
              {"cg/cpu/cpu.cfs_quota_us", "-1\n"},
              {"cg/cpu/cpu.cfs_period_us", "100000\n"},
              {"cg/cpu/inner/cpu.cfs_quota_us", "150000\n"},
              {"cg/cpu/inner/cpu.cfs_period_us", "50000\n"},
              {"cg/memory/memory.limit_in_bytes", "9223372036854771712\n"},
              {"cg/memory/other/memory.limit_in_bytes", "5\n"},
              {"cg/memory/a/memory.limit_in_bytes", "4096\n"}});
  BOOST_TEST(found.memory_bytes == 4096);
  BOOST_TEST(found.cores == 3);
}

BOOST_FIXTURE_TEST_CASE(without_control_groups_there_is_no_limit, FakeRoot) {
  BOOST_TEST(limits({}).memory_bytes == kInfinity);
  BOOST_TEST(limits({}).cores == kInfinity);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
