// Memory that a file backs. The system may drop its pages, so they count against no limit on memory
// but that on the address space.
#pragma once

#include <memory>
#include <string>

namespace proxnewton::files {

// For reading. Null where the system cannot map the file. `streams` asks it to read far ahead.
std::shared_ptr<const void> map_file(int descriptor, std::size_t bytes, bool streams);

// The folder of `path` if files can be made in it, and else that for temporary files.
std::string spill_folder_for(const std::string& path);

double free_disk_bytes(const std::string& folder);

// For reading and writing, in a file that has no name. Throws Error if it cannot be made.
std::shared_ptr<void> map_temporary_file(const std::string& folder, std::size_t bytes);

}  // namespace proxnewton::files
