// Races proxnewton against OWL-QN, L-BFGS-B and FISTA on functions that give only a value and a
// gradient. It prints the evaluations and seconds until the objective has made all but 1e-6 of its
// way from the start to the best value that any contestant found. ../README.md has the flags.
#include <sys/resource.h>

#include <cstdio>
#include <fstream>
#include <iomanip>

#include "contestants.hpp"

namespace black_box {
namespace {

constexpr double kAccuracy = 1e-6;

struct Request {
  std::vector<std::string> problems;
  Entry entry;
  bool ours = true;
  bool peers = true;
  int repeats = 1;
  // A file of each problem's best objective, which is read and written.
  std::string optima;
};

Request parse(const std::vector<std::string>& words) {
  Request request;
  for (std::size_t k = 0; k < words.size(); ++k) {
    const std::string& word = words[k];
    if (word == "--only-proxnewton") {
      request.peers = false;
    } else if (word == "--only-peers") {
      request.ours = false;
    } else if (word == "--own-penalty") {
      request.entry.own_penalty = true;
    } else if (word == "--repeats" && k + 1 < words.size()) {
      request.repeats = std::max(1, std::stoi(words[++k]));
    } else if (word == "--optima" && k + 1 < words.size()) {
      request.optima = words[++k];
    } else if (word == "--lbfgs" && k + 2 < words.size()) {
      request.entry.components.hessian.name = "lbfgs";
      request.entry.components.hessian.options.set(words[k + 1], words[k + 2]);
      k += 2;
    } else if (word.starts_with("-")) {
      throw pn::InputError("the flag " + word + " is unknown, or lacks its value");
    } else {
      request.problems.push_back(word);
    }
  }
  if (!request.ours && !request.peers) throw pn::InputError("nobody is left to race");
  return request;
}

struct Contestant {
  std::string name;
  std::function<void(Run&)> solve;
  std::vector<Run::Mark> marks = {};
};

std::vector<Contestant> contestants_for(const Problem& problem, const Request& request) {
  std::vector<Contestant> all;
  const auto ours = [&](Run& run) {
    const pn::Report report = run_proxnewton(run, request.entry);
    if (report.converged() || report.status == pn::Status::kCancelled) return;
    std::fprintf(stderr, "proxnewton: %s\n", report.message.c_str());
  };
  if (request.ours) all.push_back({"proxnewton", ours});
  if (!request.peers) return all;
  all.push_back(problem.lambda > 0 ? Contestant{"OWL-QN", run_owlqn}
                                   : Contestant{"L-BFGS-B", run_lbfgsb});
  if (!problem.smooth) all.push_back({"FISTA", run_fista});
  return all;
}

// Prints the problem's row. Returns the best peer's evaluations and seconds, each over ours.
// A peer that never arrives is credited with its last mark, and proxnewton with none.
arma::vec2 race(const std::string& name, const Problem& problem, const Request& request,
                std::map<std::string, double>& optima) {
  arma::vec gradient(problem.start.n_elem);
  const double first = Run(problem, 0).smooth(problem.start, gradient) +
                       problem.lambda * arma::norm(problem.start, 1);
  const auto goal_for = [&](double best) { return best + kAccuracy * (first - best); };
  const bool known = optima.contains(name);
  double& best = optima.try_emplace(name, first).first->second;
  std::vector<Contestant> all = contestants_for(problem, request);
  for (Contestant& each : all) {
    Run run(problem, known ? goal_for(best) : -pn::kInfinity);
    each.solve(run);
    if (run.marks.empty()) throw pn::Error(each.name + " took no step on " + name);
    each.marks = std::move(run.marks);
    for (const Run::Mark& mark : each.marks) best = known ? best : std::min(best, mark.objective);
  }

  arma::vec2 ours(arma::fill::value(pn::kInfinity)), peers = ours;
  std::printf("| `%s` | %llu |", name.c_str(), problem.start.n_elem);
  for (const Contestant& each : all) {
    const auto hit = std::ranges::find_if(
        each.marks, [&](auto mark) { return mark.objective <= goal_for(best); });
    const bool arrived = hit != each.marks.end();
    Run::Mark mark = arrived ? *hit : each.marks.back();
    for (int k = 1; arrived && k < request.repeats; ++k) {
      Run again(problem, goal_for(best));
      each.solve(again);
      mark.seconds = std::min(mark.seconds, again.marks.back().seconds);
    }
    const arma::vec2 cost{mark.evaluations, mark.seconds};
    const bool is_peer = !request.ours || &each != all.data();
    if (is_peer) peers = arma::min(peers, cost);
    if (!is_peer && arrived) ours = cost;
    std::printf(" %s %s%.0f in %.3g s |", each.name.c_str(), arrived ? "" : ">", mark.evaluations,
                mark.seconds);
  }
  const arma::vec2 ratios = peers / ours;
  if (request.ours && request.peers)
    std::printf(" evaluations %.2f x, time %.2f x |", ratios[0], ratios[1]);
  std::printf("\n");
  std::fflush(stdout);
  return ratios;
}

void race_all(const Request& request) {
  Catalog catalog;
  for (const Catalog& kind : {l1_problems(), bounded_problems(), map_problems()}) {
    catalog.insert(catalog.end(), kind.begin(), kind.end());
  }
  for (const std::string& name : request.problems) {
    if (std::ranges::count(catalog, name, &Catalog::value_type::first) == 0) {
      throw pn::InputError("no problem is called " + name);
    }
  }
  std::map<std::string, double> optima;
  std::ifstream stored(request.optima);
  for (std::string name; stored >> name;) stored >> optima[name];

  arma::mat ratios;
  for (const auto& [name, make] : catalog) {
    if (!request.problems.empty() && std::ranges::count(request.problems, name) == 0) continue;
    arma::arma_rng::set_seed(1);
    ratios.insert_cols(ratios.n_cols, race(name, make(), request, optima));
  }
  if (request.ours && request.peers) {
    const arma::vec mean = arma::exp(arma::mean(arma::log(ratios), 1));
    std::printf("Geometric mean: evaluations %.2f x, time %.2f x\n", mean[0], mean[1]);
    // Only a race of all is trusted to find the optima.
    std::ofstream out(request.optima);
    for (const auto& [name, value] : optima)
      out << name << ' ' << std::setprecision(17) << value << '\n';
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::printf("Peak memory: %ld MB\n", usage.ru_maxrss / 1024);
}

}  // namespace
}  // namespace black_box

int main(int count, char** words) {
  try {
    black_box::race_all(black_box::parse({words + 1, words + count}));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
