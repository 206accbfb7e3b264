// A checkpoint is text: a mark, a line that starts with the command, a line per fit, and "end".
#pragma once

#include <fstream>

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

std::string fit_line(const Fit& fit);
// These make the stream fail where the text is damaged. The word "fit" has been read.
Fit next_fit(std::istream& in, Shape shape);
double next_number(std::istream& in);

class CheckpointFile {
 public:
  explicit CheckpointFile(const Job& job);

  // Whether the request names one.
  bool wanted() const { return !path_.empty(); }
  // Whether the request is to go on from a file that exists. A missing one gets a note.
  bool resumes() const;
  // What follows the command, unless this run starts from the beginning.
  std::optional<std::ifstream> open() const;
  [[noreturn]] void refuse(const std::string& reason) const;
  // Whether this process is to save now.
  bool due() const;
  // A failure, as on a full disk, is only a warning: the solve goes on.
  void save(const std::string& head, const std::string& lines);
  // The same for a checkpoint of another form, such as the library's of a sparse graph.
  void save_bytes(const std::vector<std::string_view>& pieces);

 private:
  const Job& job_;
  const std::string& path_;
  Stopwatch since_saved_;
};

}  // namespace proxnewton::cli
