// Runs the plain methods on one l1 problem and one thread, and prints each iteration with the CPU
// time, which the command's trace does not have. experiments.py calls it.
//
//   experiments_runner LOSS DATA LABELS LAMBDA GOAL RUN...
//
// A RUN is a list of ROLE=NAME and ROLE.OPTION=VALUE, with spaces between. It ends at the relative
// suboptimality GOAL, or at ten times the fewest evaluations in which a run has reached 1e-6.
#include <ctime>
#include <iostream>
#include <proxnewton/files.hpp>
#include <proxnewton/solve.hpp>
#include <sstream>

namespace {

namespace pn = proxnewton;

constexpr double kFinish = 1e-6;
constexpr pn::Index kCapOverWinner = 10;
// Until a run has finished.
constexpr pn::Index kFirstCap = 50000;

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

pn::Components parse_components(const std::string& run) {
  pn::Components components;
  const std::map<std::string, pn::Choice*> roles{{"method", &components.method},
                                                 {"hessian", &components.hessian},
                                                 {"subsolver", &components.subsolver},
                                                 {"search", &components.search},
                                                 {"inner-stop", &components.inner_stop}};
  std::istringstream words(run);
  for (std::string key, value; std::getline(words >> std::ws, key, '=') && words >> value;) {
    const std::size_t dot = key.find('.');
    pn::Choice& choice = *roles.at(key.substr(0, dot));
    if (dot == std::string::npos) {
      choice.name = value;
    } else {
      choice.options.set(key.substr(dot + 1), value);
    }
  }
  return components;
}

pn::Data read_data(const std::string& loss, const std::string& path, const std::string& labels) {
  if (loss == "logdet") return {.covariance = pn::read_matrix(path)};
  pn::Dataset table = pn::read_dataset(path, {.threads = 1});
  if (table.targets.empty()) pn::read_labels(labels, table);
  return {.samples = table.samples, .targets = table.targets, .intercept = false};
}

// The minimum, as the default method certifies it.
double optimum_of(const std::string& loss, const pn::Data& data, double lambda) {
  const pn::Result result = pn::solve(*pn::make_loss(loss, data), *pn::make_penalty("l1"), lambda,
                                      {.tolerance = 1e-12, .threads = 1});
  if (!result.converged() || !result.duality_gap) throw pn::Error("no optimum: " + result.message);
  return result.objective;
}

void run_all(const std::vector<std::string>& words) {
  constexpr std::size_t kFirstRun = 5;
  const pn::Data data = read_data(words[0], words[1], words[2]);
  const double lambda = std::stod(words[3]);
  const double goal = std::stod(words[4]);
  const double optimum = optimum_of(words[0], data, lambda);
  pn::Index cap = kFirstCap;
  std::cout << "run,evaluations,inner,seconds,error\n";
  for (std::size_t run = kFirstRun; run < words.size(); ++run) {
    pn::Settings settings{.components = parse_components(words[run]),
                          .tolerance = 1e-14,
                          .max_iterations = kFirstCap,
                          .threads = 1,
                          .working_sets = false,
                          .starting_point = false,
                          .blocks = false};
    const double start = cpu_seconds();
    settings.callback = [&](const pn::IterationRecord& record, const arma::mat& /*x*/) {
      const double error = (record.objective - optimum) / std::abs(optimum);
      std::cout << run - kFirstRun << ',' << record.function_evaluations << ','
                << record.inner_iterations << ',' << cpu_seconds() - start << ',' << error << '\n';
      if (error <= kFinish) cap = std::min(cap, kCapOverWinner * record.function_evaluations);
      return error > goal && record.function_evaluations < cap;
    };
    const pn::Result result =
        pn::solve(*pn::make_loss(words[0], data), *pn::make_penalty("l1"), lambda, settings);
    if (result.status != pn::Status::kCancelled && !result.converged()) {
      throw pn::Error(words[run] + ": " + result.message);
    }
  }
}

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count < 7) throw pn::InputError("expected LOSS DATA LABELS LAMBDA GOAL RUN...");
    run_all({arguments + 1, arguments + count});
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
