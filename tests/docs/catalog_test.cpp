// Writes docs/catalog.md from the registry, and fails where the stored page differs.
#include <cstdlib>
#include <fstream>
#include <proxnewton/constrained_dual.hpp>
#include <proxnewton/iterative_prox.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/nonseparable.hpp>
#include <proxnewton/presets.hpp>
#include <proxnewton/profiled_loss.hpp>
#include <sstream>

#include "tests/losses/cases.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(catalog_page)

using Words = std::vector<std::string>;

constexpr const char* kIntroduction = R"(# Catalog

Every built-in component, with its formula, options and capabilities. `proxnewton list` prints the
same descriptions, with those of any plugin.

| | Command | C++ |
|---|---|---|
| Choose | `--penalty elastic-net` | `make_penalty("elastic-net")` |
| Set an option | `--set penalty.l1-ratio=0.3` | `make_penalty({"elastic-net", {{"l1-ratio", 0.3}}})` |
| Give a vector or a matrix | `--set penalty.groups=FILE` | An `arma::mat` as the value |

In the formulas, w holds the coefficients, y is a sample's target and eta is its prediction. Lambda
multiplies a penalty, unless the formula shows it. Capabilities are those with the default options;
[extending.md](extending.md#capabilities) says what each earns. [tfocs.md](tfocs.md#combinators)
lists the functions that combine losses or penalties.

This page is generated: `PROXNEWTON_WRITE_CATALOG=1 build/bin/test_docs` writes it again.
)";

// Markdown would take bars for the ends of cells, and stars for emphasis.
std::string escaped(const std::string& prose) {
  std::string out;
  bool in_code = false;
  for (const char letter : prose) {
    in_code = in_code != (letter == '`');
    if (letter == '|' || (letter == '*' && !in_code)) out += '\\';
    out += letter;
  }
  return out;
}

std::string code_list(const Words& words) {
  std::string out;
  for (const std::string& word : words) out += (out.empty() ? "`" : ", `") + word + "`";
  return out;
}

template <class... Capabilities>
std::string offered(const Component& component) {
  Words names;
  ((component.as<Capabilities>() != nullptr ? void(names.emplace_back(Capabilities::kName))
                                            : void()),
   ...);
  return code_list(names);
}

std::string loss_facts(const Description& description) {
  static const Words inputs{"Samples, real targets",
                            "Samples, targets from 0",
                            "Samples, positive targets",
                            "Samples, two labels",
                            "Samples, any labels",
                            "Samples, (time, event) or (start, stop, event)",
                            "A covariance, or samples",
                            "A matrix",
                            "Options alone",
                            "Samples, ordered labels"};
  const auto loss = loss_case(description, 0, 1).make();
  return inputs.at(static_cast<std::size_t>(description.input)) + " | " +
         offered<HessianProducts, SubspaceHessian, LineValues, Scales, LossDual, ThresholdGap,
                 StartingPoint, LowRankStart, BlockSplit, Screening, Parameterized, SampleMean,
                 RelativeIntercepts, QuadraticTerms, Recession, OwnParameters>(*loss);
}

std::shared_ptr<ProxOperator> prepared_penalty(const Description& description) {
  const Layout layout{4, 4};
  auto penalty = make_penalty(
      {description.name, description.example ? description.example(layout) : Options()});
  penalty->prepare(layout);
  return penalty;
}

std::string penalty_facts(const Description& description) {
  return offered<Separable, Faces, PenaltyDual, LargestLambda, Thresholding, ConcaveSplit,
                 UnevenProx, TraceNorm, CostlyProx, IterativeProx, Supports, TiedFaces,
                 ConstrainedDual>(*prepared_penalty(description));
}

// The capability for whose lack the factory refuses a problem, or nothing.
std::string lacked(SmoothFunction& loss, const Choice& penalty, const Components& components) {
  try {
    solve(loss, *make_penalty(penalty), 1, {.components = components, .max_iterations = 0});
    return "";
  } catch (const InputError& error) {
    const std::string message = error.what();
    const std::size_t end = message.find("':");
    const std::size_t begin = message.rfind('\'', end - 1) + 1;
    BOOST_REQUIRE_MESSAGE(mentions(message, "capability"), message);
    return "`" + message.substr(begin, end - begin) + "`";
  }
}

std::shared_ptr<SmoothFunction> gradient_only() {
  return make_smooth_function({2}, [](const arma::mat& x, arma::mat* gradient) {
    if (gradient != nullptr) *gradient = x;
    return (x[0] * x[0] + x[1] * x[1]) / 2;
  });
}

std::string hessian_facts(const Description& description) {
  const auto loss = make_loss("quadratic", {});
  Words subsolvers;
  for (const Description& subsolver : registry().list(Role::kSubsolver)) {
    const Components components{.hessian = description.name, .subsolver = subsolver.name};
    if (lacked(*loss, "l1", components).empty()) subsolvers.push_back(subsolver.name);
  }
  return lacked(*gradient_only(), "l1", {.hessian = description.name}) + " | " +
         code_list(subsolvers);
}

// `linf` has no blocks, and `group-linf` has blocks but no faces.
std::string subsolver_facts(const Description& description) {
  const Components components{.hessian = "sr1", .subsolver = description.name};
  const std::string first = lacked(*gradient_only(), "linf", components);
  const std::string second = lacked(*gradient_only(), "group-linf", components);
  if (first.empty()) return second;
  return second.empty() || second == first ? first : first + ", " + second;
}

std::string initial_value(const OptionSpec& option) {
  if (!option.initial) return "";
  if (const auto* word = std::get_if<std::string>(&option.initial->value)) return *word;
  const double number = std::get<double>(option.initial->value);
  if (option.kind == OptionSpec::Kind::kFlag) return number != 0 ? "true" : "false";
  std::ostringstream out;
  out << number;
  return out.str();
}

// An option that several components declare alike has one row.
void write_options(std::ostream& page, const std::vector<Description>& components) {
  std::map<std::pair<std::string, std::string>, Words> owners;
  for (const Description& component : components) {
    for (const OptionSpec& option : component.options) {
      const std::string cells =
          initial_value(option) + " | " + option.allowed() + " | " + escaped(option.help);
      owners[{option.name, cells}].push_back(component.name);
    }
  }
  if (owners.empty()) return;
  page << "\n| Option | Of | Default | Allowed | Meaning |\n|---|---|---|---|---|\n";
  for (const auto& [option, names] : owners) {
    page << "| `" << option.first << "` | " << code_list(names) << " | " << option.second << " |\n";
  }
}

struct Section {
  std::string title;
  std::vector<Description> components;
  Words columns;
  std::function<std::string(const Description&)> facts;
};

void write_section(std::ostream& page, const Section& section) {
  page << "\n## " << section.title << "\n\n| Name | What it is |";
  for (const std::string& column : section.columns) page << " " << column << " |";
  page << "\n|---|---|";
  for (std::size_t k = 0; k < section.columns.size(); ++k) page << "---|";
  for (const Description& component : section.components) {
    page << "\n| `" << component.name << "` | " << escaped(component.help) << " |";
    if (section.facts) page << " " << section.facts(component) << " |";
  }
  page << "\n";
  write_options(page, section.components);
}

std::string catalog() {
  std::vector<Description> penalties;
  std::vector<Description> constraints;
  for (const Description& description : registry().list(Role::kPenalty)) {
    const bool weighted = prepared_penalty(description)->needs_lambda();
    (weighted || description.name == "none" ? penalties : constraints).push_back(description);
  }
  const auto all = [](Role role) { return registry().list(role); };
  std::ostringstream page;
  page << kIntroduction;
  for (const Section& section : std::vector<Section>{
           {"Losses", all(Role::kLoss), {"Input", "Capabilities"}, loss_facts},
           {"Penalties", penalties, {"Capabilities"}, penalty_facts},
           {"Constraints", constraints, {"Capabilities"}, penalty_facts},
           {"Methods", all(Role::kMethod)},
           {"Hessians", all(Role::kHessian), {"Needs of the loss", "Subsolvers"}, hessian_facts},
           {"Subsolvers", all(Role::kSubsolver), {"Needs of the penalty"}, subsolver_facts},
           {"Searches", all(Role::kSearch)},
           {"Inner stops", all(Role::kInnerStop)},
           {"Presets", presets()}}) {
    write_section(page, section);
  }
  return page.str();
}

BOOST_AUTO_TEST_CASE(is_not_stale) {
  const char* path = PROXNEWTON_SOURCE_DIR "/docs/catalog.md";
  const std::string fresh = catalog();
  if (std::getenv("PROXNEWTON_WRITE_CATALOG") != nullptr) std::ofstream(path) << fresh;
  std::ostringstream stored;
  stored << std::ifstream(path).rdbuf();
  BOOST_TEST((stored.str() == fresh),
             "docs/catalog.md is stale: run this test with PROXNEWTON_WRITE_CATALOG=1");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
