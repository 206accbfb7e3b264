#include "solvers/output/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "solvers/output/cells.hpp"

namespace proxnewton {
namespace {

// An unnamed temporary file, for gnuplot's script and messages. With a pipe for each of the three
// streams, both programs could block on a full one.
class ScratchFile {
 public:
  explicit ScratchFile(std::string_view bytes = "") : file_(std::tmpfile()) {
    if (file_ == nullptr ||
        std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size() ||
        std::fflush(file_.get()) != 0) {
      throw Error("cannot write a temporary file for gnuplot");
    }
    std::rewind(file_.get());
  }

  int descriptor() const { return fileno(file_.get()); }

  std::string contents() const {
    std::string bytes(std::max<off_t>(lseek(descriptor(), 0, SEEK_END), 0), '\0');
    if (pread(descriptor(), bytes.data(), bytes.size(), 0) != static_cast<ssize_t>(bytes.size())) {
      throw Error("cannot read what gnuplot wrote");
    }
    return bytes;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };
  std::unique_ptr<std::FILE, Close> file_;
};

// The picture comes through a pipe, because gnuplot ignores a failed write to a file.
class Pipe {
 public:
  Pipe() {
    if (pipe2(ends_.data(), O_CLOEXEC) != 0) throw Error("cannot open a pipe to gnuplot");
  }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;
  ~Pipe() {
    for (const int end : ends_) {
      if (end >= 0) close(end);
    }
  }

  int write_end() const { return ends_[1]; }

  // Reads until the other process has closed its end.
  std::string drain() {
    close(std::exchange(ends_[1], -1));
    std::string bytes;
    std::array<char, 1 << 14> piece{};
    for (ssize_t count = 0; (count = read(ends_[0], piece.data(), piece.size())) != 0;) {
      if (count < 0 && errno != EINTR) throw Error("cannot read what gnuplot wrote");
      if (count > 0) bytes.append(piece.data(), count);
    }
    return bytes;
  }

 private:
  std::array<int, 2> ends_{};
};

// Returns gnuplot's standard output, or nothing if it cannot be started.
std::optional<std::string> run_gnuplot(std::string option, std::string_view script) {
  const ScratchFile input(script);
  const ScratchFile messages;
  Pipe output;
  const std::array streams{input.descriptor(), output.write_end(), messages.descriptor()};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; ++stream) {
    posix_spawn_file_actions_adddup2(&actions, streams[stream], stream);
  }
  std::string program = "gnuplot";
  const std::array<char*, 3> arguments{program.data(), option.data(), nullptr};
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) return std::nullopt;

  std::string bytes = output.drain();
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0) throw Error("gnuplot failed: " + messages.contents().substr(0, 400));
  return bytes;
}

constexpr const char* kNoGnuplot =
    "a picture needs the program gnuplot: install it, or name a .gp file to get the script";

}  // namespace

PlotFormat plot_format(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  if (extension == ".gp") return PlotFormat::kScript;
  if (extension != ".png" && extension != ".svg") {
    throw InputError(path + ": a plot's name must end in .png, .svg or .gp");
  }
  if (!run_gnuplot("--version", "")) throw InputError(kNoGnuplot);
  return extension == ".png" ? PlotFormat::kPng : PlotFormat::kSvg;
}

PlotScript::PlotScript(std::string_view title, int height) : height_(height) {
  line("set encoding utf8\nset termoption noenhanced\nset datafile missing 'NaN'");
  line("set title '" + std::string(title) + "' font 'sans-serif Bold'");
  line("set border 3 linecolor rgb '#555555'\nset tics nomirror out\nunset key");
}

// Every byte becomes an octal escape. gnuplot resolves those after it has expanded macros and
// backquotes, so a name cannot run a command. Comments have no escapes, so never put a name in one.
std::string PlotScript::quoted(std::string_view text, int longest) {
  std::string shown;
  int characters = 0;
  for (const char c : text) {
    if ((c & 0xC0) != 0x80 && ++characters > longest) {
      shown += "...";
      break;
    }
    // The SVG terminal passes "&#" on as markup.
    if (c == '#' && shown.ends_with('&')) shown += ' ';
    shown += static_cast<unsigned char>(c) < 0x20 || c == 0x7F ? ' ' : c;
  }
  std::string escaped = "\"";
  for (const char c : shown) {
    escaped += '\\';
    for (const int shift : {6, 3, 0}) {
      escaped += static_cast<char>('0' + (static_cast<unsigned char>(c) >> shift & 7));
    }
  }
  return escaped + '"';
}

// The factor 1.0 makes it a floating-point number, so that gnuplot does no integer division.
std::string PlotScript::number(double value) { return "(1.0*" + number_cell(value, "NaN") + ")"; }

void PlotScript::line(const std::string& command) { text_ += command + '\n'; }

void PlotScript::begin_data(const std::string& name) { line(name + " << END"); }

void PlotScript::row(std::initializer_list<double> values) {
  for (const double value : values) text_ += number_cell(value, "NaN") + ' ';
  text_ += '\n';
}

void PlotScript::end_data() { line("END"); }

std::string PlotScript::render(PlotFormat format) const {
  if (format == PlotFormat::kScript) return text_;
  const std::string terminal =
      format == PlotFormat::kPng ? "pngcairo font 'Sans,11'" : "svg font 'sans-serif,14'";
  const std::string head = "set terminal " + terminal + " noenhanced background 'white' size 900," +
                           std::to_string(height_) + '\n';
  std::optional<std::string> picture = run_gnuplot("--default-settings", head + text_);
  if (!picture) throw InputError(kNoGnuplot);
  // The exit status is lost in a program that ignores SIGCHLD, so check the picture's end too.
  const std::size_t tail = picture->size() - std::min<std::size_t>(picture->size(), 16);
  if (picture->find(format == PlotFormat::kPng ? "IEND" : "</svg>", tail) == std::string::npos)
    throw Error("gnuplot failed: the picture that it wrote is cut short");
  return std::move(*picture);
}

}  // namespace proxnewton
