#include "core/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "core/error.hpp"

namespace windkeel {
namespace {

/// The least memory.max from this process's control group up to the root, as Slurm and containers set it.
double control_group_limit(double limit) {
  const auto lower_to = [&](const std::string& file) {
    if (double bytes = 0; std::ifstream(file) >> bytes) limit = std::min(limit, bytes);
  };
  lower_to("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::string group = line.substr(3);; group.resize(group.rfind('/'))) {
      lower_to("/sys/fs/cgroup" + group + "/memory.max");
      if (group.empty()) break;
    }
  }
  return limit;
}

}  // namespace

double memory_limit() {
  double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(space.rlim_cur));
  }
  return control_group_limit(limit);
}

void require_memory(double bytes, std::string_view what, const SettingList& settings) {
  static const double limit = memory_limit();
  if (bytes > limit) {
    refuse(settings, "{} would need {:.1f} GB of memory, and this machine allows {:.1f} GB; ask for less",
           what, bytes / 1e9, limit / 1e9);
  }
}

}  // namespace windkeel
