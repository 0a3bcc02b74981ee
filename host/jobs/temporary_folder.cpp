#include "jobs/temporary_folder.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace windkeel {

namespace fs = std::filesystem;

std::shared_ptr<const fs::path> temporary_folder() {
  std::string name = fs::absolute(fs::temp_directory_path() / "windkeel-XXXXXX").lexically_normal().string();
  if (mkdtemp(name.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make " + name);
  return {new fs::path(name), [](const fs::path* folder) {
            std::error_code ignored;
            fs::remove_all(*folder, ignored);
            delete folder;
          }};
}

}  // namespace windkeel
