#include <proxnewton/presets.hpp>

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

struct Preset {
  std::string name;
  std::string help;
  Components components;
};

std::vector<Preset> preset_table() {
  return {
      {"glmnet",
       "Newton's model, solved closely by coordinate descent, and full steps (Friedman et al.).",
       {.hessian = "exact",
        .subsolver = "coordinate-descent",
        .search = "unit",
        .inner_stop = {"constant", {{"forcing-term", 1e-3}}}}},
      {"newglmnet",
       "Newton's model, solved ever more closely by coordinate descent, and a line search (Yuan, "
       "Ho and Lin).",
       {.hessian = "exact",
        .subsolver = "coordinate-descent",
        .search = {"backtracking", {{"alpha", 0.01}}}}},
      {"newton-lasso",
       "Newton's model, solved roughly by FISTA, and a line search (Olsen et al.).",
       {.hessian = "exact", .subsolver = "fista", .inner_stop = "constant"}},
      {"pnopt",
       "L-BFGS with 50 steps, FISTA and the adaptive stop (Lee, Sun and Saunders).",
       {.hessian = {"lbfgs", {{"memory", 50}, {"corrected", false}}}, .subsolver = "fista"}},
      {"projected-quasi-newton",
       "L-BFGS with 10 steps, and 10 spectral projected gradient steps on each model (Schmidt et "
       "al.).",
       {.hessian = {"lbfgs", {{"corrected", false}}},
        .subsolver = "sparsa",
        .inner_stop = "fixed"}},
      {"quic",
       "Newton's model, a growing count of coordinate sweeps, and a line search (Hsieh et al.).",
       {.hessian = "exact",
        .subsolver = "coordinate-descent",
        .search = {"backtracking", {{"alpha", 1e-3}}},
        .inner_stop = {"fixed", {{"iterations", 1}, {"growth", 1.0 / 3}}}}},
      {"tseng-yun",
       "A diagonal model, solved exactly, and a line search (Tseng and Yun).",
       {.hessian = "diagonal",
        .subsolver = "rank-one",
        .search = {"backtracking", {{"alpha", 0.1}}}}},
      {"zero-sr1",
       "A diagonal model with one SR1 update, solved exactly (Becker and Fadili).",
       {.hessian = "sr1", .subsolver = "rank-one"}},
  };
}

}  // namespace

Components preset(std::string_view name) {
  std::vector<std::string> names;
  for (Preset& entry : preset_table()) {
    if (entry.name == name) return std::move(entry.components);
    names.push_back(entry.name);
  }
  throw InputError("unknown preset '" + std::string(name) + "': " + suggestion(name, names));
}

std::vector<Description> presets() {
  std::vector<Description> descriptions;
  for (const Preset& entry : preset_table()) descriptions.push_back({entry.name, entry.help});
  return descriptions;
}

}  // namespace proxnewton
