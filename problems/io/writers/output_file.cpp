#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <filesystem>
#include <proxnewton/files.hpp>

namespace proxnewton {
namespace {

constexpr std::size_t kOutputBufferBytes = 1 << 20;

std::string write_failure(const std::string& path, int code) {
  return (path == "-" ? "standard output" : path) +
         ": cannot be written: " + std::generic_category().message(code);
}

// What a path leads to, after its symbolic links.
struct Destination {
  std::filesystem::path path;
  int descriptor = -1;  // For a name of an open descriptor, such as /dev/stdout.
  std::optional<struct stat> status;

  bool is_replaced() const { return descriptor < 0 && (!status || S_ISREG(status->st_mode)); }
};

int named_descriptor(std::string_view path) {
  if (path == "-" || path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    int number = -1;
    const char* const end = path.data() + path.size();
    if (path.starts_with(folder) &&
        std::from_chars(path.data() + folder.size(), end, number).ptr == end)
      return number;
  }
  return -1;
}

Destination find_destination(const std::string& path) {
  constexpr int kMostLinks = 40;
  Destination destination{path, named_descriptor(path)};
  for (int links = 0; links < kMostLinks && destination.descriptor < 0; ++links) {
    std::error_code not_a_link;
    const std::filesystem::path target =
        std::filesystem::read_symlink(destination.path, not_a_link);
    if (not_a_link) break;
    destination.path = destination.path.parent_path() / target;
    destination.descriptor = named_descriptor(destination.path.native());
  }
  struct stat status {};
  if ((destination.descriptor >= 0 ? fstat(destination.descriptor, &status)
                                   : stat(path.c_str(), &status)) == 0) {
    destination.status = status;
  } else if (errno != ENOENT || path.empty()) {
    throw InputError(write_failure(path, errno));
  }
  if (destination.status ? S_ISDIR(status.st_mode) : !destination.path.has_filename()) {
    throw InputError(write_failure(path, EISDIR));
  }
  // A rename would replace a file that its owner has made read-only.
  if (destination.status && destination.descriptor < 0 && access(path.c_str(), W_OK) != 0) {
    throw InputError(write_failure(path, errno));
  }
  return destination;
}

bool is_same_file(const struct stat& a, const struct stat& b) {
  return S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

bool is_same_destination(const Destination& a, const Destination& b) {
  if (a.descriptor >= 0 && b.descriptor >= 0) return false;
  if (a.status && b.status) return is_same_file(*a.status, *b.status);
  const auto resolved = [](const Destination& destination) {
    std::error_code error;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(destination.path, error),
                                             error);
  };
  return !a.status && !b.status && resolved(a) == resolved(b);
}

}  // namespace

struct OutputFile::State {
  std::string path;
  Destination destination;
  std::string temporary;  // Empty where bytes go straight to the destination, and once committed.
  int descriptor = -1;
  int error = 0;  // A file that has failed is never put in place.
  std::string buffer;

  ~State() {
    if (descriptor >= 0) close(descriptor);
    if (!temporary.empty()) unlink(temporary.c_str());
  }

  void open_temporary() {
    const std::filesystem::path folder = destination.path.parent_path();
    for (int attempt = 0; descriptor < 0; ++attempt) {
      std::string name =
          folder / (".proxnewton-" + std::to_string(getpid()) + "-" + std::to_string(attempt));
      const mode_t mode = destination.status ? destination.status->st_mode & 0777 : 0666;
      descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
      if (descriptor < 0 && errno != EEXIST) return;
      if (descriptor < 0) continue;
      temporary = std::move(name);
      if (destination.status) fchmod(descriptor, mode);
    }
  }

  void require(bool succeeded) {
    if (!succeeded && error == 0) error = errno;
    if (error != 0) throw Error(write_failure(path, error));
  }

  void send(std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
      require(count >= 0 || errno == EINTR);
      if (count > 0) bytes.remove_prefix(count);
    }
  }

  void flush() {
    send(buffer);
    buffer.clear();
  }
};

OutputFile::OutputFile(const std::string& path) : state_(std::make_unique<State>()) {
  state_->path = path;
  const Destination& destination = state_->destination = find_destination(path);
  if (destination.is_replaced()) {
    state_->open_temporary();
  } else if (destination.descriptor >= 0) {
    state_->descriptor = fcntl(destination.descriptor, F_DUPFD_CLOEXEC, 0);
  } else {
    state_->descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY);
  }
  if (state_->descriptor < 0) throw InputError(write_failure(path, errno));
}

OutputFile::~OutputFile() = default;
OutputFile::OutputFile(OutputFile&&) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&&) noexcept = default;

const std::string& OutputFile::path() const { return state_->path; }

void OutputFile::write(std::string_view bytes) {
  if (state_->descriptor < 0) throw Error(write_failure(path(), EBADF));
  if (state_->buffer.size() + bytes.size() > kOutputBufferBytes) state_->flush();
  if (bytes.size() > kOutputBufferBytes) {
    state_->send(bytes);
  } else {
    state_->buffer += bytes;
  }
}

void OutputFile::finish() {
  state_->require(true);
  if (state_->descriptor < 0) return;
  state_->flush();
  // Some file systems report a full disk only here, and some cannot sync at all.
  if (!state_->temporary.empty())
    state_->require(fsync(state_->descriptor) == 0 || errno == EINVAL);
  state_->require(close(std::exchange(state_->descriptor, -1)) == 0);
}

void OutputFile::commit() {
  finish();
  if (state_->temporary.empty()) return;
  state_->require(rename(state_->temporary.c_str(), state_->destination.path.c_str()) == 0);
  state_->temporary.clear();
}

void check_outputs(const std::vector<std::string>& outputs,
                   const std::vector<std::string>& inputs) {
  std::vector<Destination> earlier;
  for (const std::string& path : outputs) {
    if (path.empty()) continue;
    const Destination destination = find_destination(path);
    for (const std::string& input : inputs) {
      struct stat status {};
      const bool exists =
          (input == "-" ? fstat(STDIN_FILENO, &status) : stat(input.c_str(), &status)) == 0;
      if (exists && destination.status && is_same_file(status, *destination.status)) {
        throw InputError(path + ": this output is also an input; choose another name for it");
      }
    }
    for (const Destination& other : earlier) {
      if (is_same_destination(destination, other)) {
        throw InputError(path + ": two outputs would go to this file; give each its own");
      }
    }
    // Creating the temporary file tests the folder. A pipe is not opened, since closing it would
    // send its reader an end of file.
    if (destination.is_replaced()) OutputFile{path};  // NOLINT(bugprone-unused-raii)
    earlier.push_back(destination);
  }
}

}  // namespace proxnewton
