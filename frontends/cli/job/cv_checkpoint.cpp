// A path has a line with its key, its ending and its scores. Its fits follow, each after its status
// and shape.
#include "frontends/cli/job/cv_checkpoint.hpp"

#include <iomanip>

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

std::string path_lines(const std::string& key, const ScoredPath& path) {
  std::ostringstream out;
  out << "path " << std::quoted(key) << ' ' << static_cast<int>(path.status) << ' '
      << std::quoted(path.message) << ' ' << std::quoted(path.ending) << ' '
      << exact_text(path.seconds) << ' ' << path.scores.n_elem;
  for (const double score : path.scores) out << ' ' << exact_text(score);
  out << ' ' << path.fits.size() << '\n';
  for (const Fit& fit : path.fits) {
    out << static_cast<int>(fit.status) << ' ' << fit.shape.rows << ' ' << fit.shape.columns << ' '
        << fit.shape.intercept << ' ' << fit.shape.symmetric << ' ' << fit_line(fit);
  }
  return out.str();
}

Status next_status(std::istream& in) {
  int number = 0;
  if (in >> number && number >= 0 && number <= static_cast<int>(Status::kComponentFailed))
    return static_cast<Status>(number);
  in.setstate(std::ios::failbit);
  return Status::kComponentFailed;
}

// No fit has more than `most_rows`.
ScoredPath next_path(std::istream& in, Index most_rows) {
  ScoredPath path;
  path.status = next_status(in);
  in >> std::quoted(path.message) >> std::quoted(path.ending);
  path.seconds = next_number(in);
  Index count = 0;
  std::vector<double> scores;
  for (in >> count; count > 0 && in; --count) scores.push_back(next_number(in));
  path.scores = arma::vec(scores);
  for (in >> count; count > 0 && in; --count) {
    const Status status = next_status(in);
    Shape shape;
    std::string word;
    in >> shape.rows >> shape.columns >> shape.intercept >> shape.symmetric >> word;
    if (word != "fit" || shape.rows > most_rows) in.setstate(std::ios::failbit);
    path.fits.push_back(next_fit(in, shape));
    path.fits.back().status = status;
  }
  return path;
}

class SavedPaths : public PathStore {
 public:
  SavedPaths(const Job& job, CheckpointFile& file) : file_(file), writes_(job.host.writes()) {
    std::optional<std::ifstream> in = file.open();
    if (!in) return;
    std::string word;
    while (*in >> word && word == "path" && *in >> std::quoted(word))
      found_[word] = next_path(*in, job.inputs.features() + 1);
    if (!*in || word != "end") file.refuse("it is damaged");
    for (const auto& [key, path] : found_) lines_ += writes_ ? path_lines(key, path) : "";
  }

  std::optional<ScoredPath> find(const std::string& key) override {
    auto node = found_.extract(key);
    return node ? std::optional(std::move(node.mapped())) : std::nullopt;
  }
  void keep(const std::string& key, const ScoredPath& path) override {
    if (writes_) lines_ += path_lines(key, path);
    unsaved_ = true;
  }
  void save() {
    if (std::exchange(unsaved_, false)) file_.save("", lines_);
  }

 private:
  CheckpointFile& file_;
  bool writes_;
  std::map<std::string, ScoredPath> found_;
  std::string lines_;
  bool unsaved_ = false;
};

}  // namespace

GridValidation cross_validate_job(Job& job, const GridSettings& grid,
                                  ValidationSettings validation) {
  const Choices& choices = job.choices;
  CheckpointFile file(job);
  if (!file.wanted()) {
    return cross_validate_grid(choices.loss, job.inputs.data, choices.penalty, grid, validation,
                               job.settings);
  }
  SavedPaths paths(job, file);
  validation.callback = [&, show = validation.callback](Index done, Index total) {
    if (file.due()) paths.save();
    return !show || show(done, total);
  };
  GridValidation result = cross_validate_resumable(paths, choices.loss, job.inputs.data,
                                                   choices.penalty, grid, validation, job.settings);
  paths.save();
  return result;
}

}  // namespace proxnewton::cli
