#include "problems/io/mapping.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>
#include <proxnewton/base.hpp>

namespace proxnewton::files {
namespace {

std::shared_ptr<void> map_descriptor(int descriptor, std::size_t bytes, int protection) {
  void* memory = mmap(nullptr, bytes, protection, MAP_SHARED, descriptor, 0);
  if (memory == MAP_FAILED) return nullptr;
  return {memory, [bytes](void* start) { munmap(start, bytes); }};
}

}  // namespace

std::shared_ptr<const void> map_file(int descriptor, std::size_t bytes, bool streams) {
  const std::shared_ptr<void> memory = map_descriptor(descriptor, bytes, PROT_READ);
  if (memory && streams) madvise(memory.get(), bytes, MADV_SEQUENTIAL);
  return memory;
}

std::string spill_folder_for(const std::string& path) {
  std::error_code unknown;
  const std::filesystem::path file =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path, unknown), unknown);
  const bool is_stream = path == "-" || std::filesystem::is_other(file, unknown);
  if (!is_stream && access(file.parent_path().c_str(), W_OK) == 0) return file.parent_path();
  const std::filesystem::path folder = std::filesystem::temp_directory_path(unknown);
  return unknown ? "." : folder.string();
}

double free_disk_bytes(const std::string& folder) {
  std::error_code unknown;
  const std::filesystem::space_info space = std::filesystem::space(folder, unknown);
  return unknown ? kInfinity : static_cast<double>(space.available);
}

std::shared_ptr<void> map_temporary_file(const std::string& folder, std::size_t bytes) {
  std::string name = folder + "/.proxnewton-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  int error = errno;
  std::shared_ptr<void> memory;
  if (descriptor >= 0) {
    unlink(name.c_str());
    // The blocks are claimed now, since a full disk would later end the process with a signal.
    error = static_cast<double>(bytes) > free_disk_bytes(folder)
                ? ENOSPC
                : posix_fallocate(descriptor, 0, static_cast<off_t>(bytes));
    if (error == 0) memory = map_descriptor(descriptor, bytes, PROT_READ | PROT_WRITE);
    if (error == 0) error = errno;
    close(descriptor);
  }
  if (memory) return memory;
  throw Error(folder + ": a temporary file of " + std::to_string(bytes / 1'000'000 + 1) +
              " MB cannot be made: " + std::generic_category().message(error));
}

}  // namespace proxnewton::files
