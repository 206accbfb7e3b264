#include "frontends/cli/job/checkpoint_file.hpp"

#include <filesystem>
#include <iomanip>

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

constexpr const char* kCheckpointMark = "proxnewton checkpoint 1";

}  // namespace

std::string fit_line(const Fit& fit) {
  std::ostringstream out;
  out << "fit";
  for (const double number : {fit.lambda, fit.objective, fit.duality_gap.value_or(kInfinity),
                              fit.optimality, fit.seconds}) {
    out << ' ' << exact_text(number);
  }
  out << ' ' << fit.convex << ' ' << fit.iterations << ' ' << fit.function_evaluations << ' '
      << fit.skipped_updates << ' ' << fit.nonzeros << ' ' << std::quoted(fit.message);
  out << ' ' << fit.components.size();
  for (const auto& [role, name] : fit.components) out << ' ' << role << ' ' << std::quoted(name);
  out << ' ' << fit.shortcuts.size();
  for (const std::string& name : fit.shortcuts) out << ' ' << name;
  out << ' ' << fit.values.n_elem;
  for (Index k = 0; k < fit.values.n_elem; ++k)
    out << ' ' << fit.coordinates[k] << ' ' << exact_text(fit.values[k]);
  return out.str() + "\n";
}

double next_number(std::istream& in) {
  std::string word;
  in >> word;
  const std::optional<double> number = parse_number(word);
  if (!number) in.setstate(std::ios::failbit);
  return number.value_or(0);
}

Fit next_fit(std::istream& in, Shape shape) {
  Fit fit;
  fit.shape = shape;
  double gap = 0;
  for (double* number : {&fit.lambda, &fit.objective, &gap, &fit.optimality, &fit.seconds})
    *number = next_number(in);
  if (gap < kInfinity) fit.duality_gap = gap;
  in >> fit.convex >> fit.iterations >> fit.function_evaluations >> fit.skipped_updates >>
      fit.nonzeros >> std::quoted(fit.message);
  Index count = 0;
  std::string word;
  for (in >> count; count > 0 && in >> word; --count) in >> std::quoted(fit.components[word]);
  for (in >> count; count > 0 && in >> word; --count) fit.shortcuts.push_back(word);
  if (in >> count && count > shape.size()) in.setstate(std::ios::failbit);
  fit.coordinates.zeros(in ? count : 0);
  fit.values.zeros(in ? count : 0);
  for (Index k = 0; k < fit.values.n_elem; ++k) {
    in >> fit.coordinates[k];
    fit.values[k] = next_number(in);
    const Index least = k == 0 ? 0 : fit.coordinates[k - 1] + 1;
    if (fit.coordinates[k] < least || fit.coordinates[k] >= shape.size() ||
        !std::isfinite(fit.values[k]))
      in.setstate(std::ios::failbit);
  }
  return fit;
}

CheckpointFile::CheckpointFile(const Job& job) : job_(job), path_(job.request.out.checkpoint) {
  if (path_ == "-") throw InputError("a checkpoint needs a file, not standard output");
}

bool CheckpointFile::resumes() const {
  if (!job_.request.resume) return false;
  if (std::filesystem::exists(path_)) return true;
  tell(job_.host, "note: there is no " + path_ + " yet, so this run starts from the beginning");
  return false;
}

std::optional<std::ifstream> CheckpointFile::open() const {
  if (!resumes()) return std::nullopt;
  std::ifstream in(path_);
  std::string word;
  if (!std::getline(in, word) || word != kCheckpointMark) refuse("it is no checkpoint");
  if (in >> word && word != job_.request.command) refuse("it is from the command '" + word + "'");
  return in;
}

void CheckpointFile::refuse(const std::string& reason) const {
  throw InputError("cannot resume from " + path_ + ": " + reason);
}

bool CheckpointFile::due() const {
  return job_.host.writes() && since_saved_.seconds() >= job_.request.checkpoint_seconds;
}

void CheckpointFile::save(const std::string& head, const std::string& lines) {
  save_bytes({kCheckpointMark, "\n", job_.request.command, head, "\n", lines, "end\n"});
}

void CheckpointFile::save_bytes(const std::vector<std::string_view>& pieces) {
  if (!job_.host.writes()) return;
  try {
    OutputFile file(path_);
    for (const std::string_view piece : pieces) file.write(piece);
    file.commit();
  } catch (const Error& error) {
    tell(job_.host, std::string("warning: no checkpoint was saved: ") + error.what());
  }
  since_saved_ = {};
}

}  // namespace proxnewton::cli
