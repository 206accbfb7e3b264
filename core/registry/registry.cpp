#include <dlfcn.h>

#include <mutex>
#include <proxnewton/registry.hpp>
#include <proxnewton/target_codes.hpp>
#include <set>

#include "core/data/proportions.hpp"
#include "core/data/targets.hpp"
#include "core/profiled/fitted_parameters.hpp"
#include "core/registry/builtins.hpp"
#include "core/registry/messages.hpp"
#include "core/registry/option_check.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {
namespace {

struct RegistryEntry {
  Description description;
  Registry::LossFactory make_loss;
  Registry::Factory make;
  // Whether a component of the same name may replace it.
  bool yields = false;
};

// A program or a plugin that was written for the first release may have given one of these names to
// a component of its own. It keeps working, since the built-in then gives way.
constexpr std::array<std::string_view, 9> kNewerBuiltins{
    "fista-newton", "low-rank", "negative-binomial", "ordinal",        "overlapping-group-lasso",
    "probit",       "quantile", "square-root",       "total-variation"};
thread_local bool adding_builtins = false;

std::string component_title(Role role, std::string_view name) {
  return std::string(to_string(role)) + " '" + std::string(name) + "'";
}

bool fills_role(const Component* component, Role role) {
  switch (role) {
    case Role::kLoss:
      return dynamic_cast<const SmoothFunction*>(component) != nullptr;
    case Role::kPenalty:
      return dynamic_cast<const ProxOperator*>(component) != nullptr;
    case Role::kMethod:
      return dynamic_cast<const Method*>(component) != nullptr;
    case Role::kHessian:
      return dynamic_cast<const HessianApprox*>(component) != nullptr;
    case Role::kSubsolver:
      return dynamic_cast<const SubproblemSolver*>(component) != nullptr;
    case Role::kSearch:
      return dynamic_cast<const LineSearch*>(component) != nullptr;
    case Role::kInnerStop:
      return dynamic_cast<const InnerStop*>(component) != nullptr;
  }
  return false;
}

// Runs a factory on checked options, and prefixes its errors with the component's name.
template <class Make>
auto run_factory(Role role, const RegistryEntry& entry, const Options& given, Make make) {
  const std::string title = component_title(role, entry.description.name);
  const Options options = checked_options(given, entry.description.options, title);
  try {
    auto made = make(options);
    if (!fills_role(made.get(), role)) throw InputError("its factory made something else");
    return made;
  } catch (const InputError& error) {
    throw InputError(title + ": " + error.what());
  }
}

// Plugins are never unloaded, since objects made by their code may outlive any registry.
void* open_plugin(const std::string& path) {
  const std::string file = path.find('/') == std::string::npos ? "./" + path : path;
  void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) throw InputError("cannot load the plugin: " + std::string(dlerror()));
  const auto abi = reinterpret_cast<int (*)()>(dlsym(library, "proxnewton_plugin_abi"));
  if (abi == nullptr || dlsym(library, "proxnewton_plugin_register") == nullptr) {
    throw InputError(path + " is no proxnewton plugin: it does not use PROXNEWTON_PLUGIN");
  }
  if (abi() != kAbiNumber) {
    throw InputError(path + " was built for ABI number " + std::to_string(abi()) +
                     ", but this library has " + std::to_string(kAbiNumber) + ": build it again");
  }
  return library;
}

std::shared_ptr<SmoothFunction> checked_loss(const RegistryEntry& entry, const Data& data,
                                             const Options& options) {
  require_target_signs(data.targets, entry.description.input);
  auto made = entry.make_loss(data, options);
  // After the loss's own checks, whose messages can be more specific.
  require_target_form(data.targets, entry.description.input);
  return made;
}

// A loss sees only events of 0 and 1, and whole classes.
std::shared_ptr<SmoothFunction> loss_of_any_targets(const RegistryEntry& entry, const Data& data,
                                                    const Options& options) {
  const Input input = entry.description.input;
  if (has_events_from_one(data, input))
    return checked_loss(entry, with_standard_targets(data, input), options);
  if (!has_proportions(data, input)) return checked_loss(entry, data, options);
  if (has_own_parameters(entry.description))
    throw InputError("it has parameters of its own, so it takes classes and no proportions");
  if (data.samples.rows() != data.targets.n_rows) {
    throw InputError("there are " + std::to_string(data.targets.n_rows) + " proportions for " +
                     std::to_string(data.samples.rows()) + " samples");
  }
  const SplitProportions split(data, options);
  return checked_loss(entry, split.data, split.options);
}

}  // namespace

// Entries are never destroyed, so a reference to one outlives the lock.
struct Registry::State {
  using Key = std::pair<Role, std::string>;

  void require_free(const Key& key) const {
    const auto found = entries.find(key);
    if (key.second.empty() || key.second == "auto" ||
        (found != entries.end() && !found->second.yields)) {
      throw InputError("the name of " + component_title(key.first, key.second) +
                       " is taken: register it under another");
    }
  }

  void insert(Role role, RegistryEntry entry) {
    const std::scoped_lock lock(mutex);
    Key key{role, entry.description.name};
    require_free(key);
    entry.yields = adding_builtins && std::ranges::count(kNewerBuiltins, key.second) > 0;
    retire(key);
    entries.emplace(std::move(key), std::move(entry));
  }

  void retire(const Key& key) {
    if (entries.contains(key)) retired.push_back(entries.extract(key));
  }

  const RegistryEntry& find(Role role, std::string_view name) {
    const std::scoped_lock lock(mutex);
    const auto found = entries.find({role, std::string(name)});
    if (found != entries.end()) return found->second;
    std::vector<std::string> names;
    for (const auto& entry : entries) {
      if (entry.first.first == role) names.push_back(entry.first.second);
    }
    throw InputError("unknown " + component_title(role, name) + ": " + suggestion(name, names));
  }

  std::mutex mutex;
  std::map<Key, RegistryEntry> entries;
  std::vector<std::map<Key, RegistryEntry>::node_type> retired;
  std::set<void*> plugins;
};

std::string_view to_string(Role role) {
  constexpr std::array kNames{"loss",      "penalty", "method",    "hessian",
                              "subsolver", "search",  "inner-stop"};
  return kNames.at(static_cast<std::size_t>(role));
}

std::vector<Role> roles() {
  return {Role::kLoss,      Role::kPenalty, Role::kMethod,   Role::kHessian,
          Role::kSubsolver, Role::kSearch,  Role::kInnerStop};
}

Registry::Registry() : state_(std::make_unique<State>()) {}
Registry::~Registry() = default;

void Registry::add_loss(Description description, LossFactory factory) {
  state_->insert(Role::kLoss, {std::move(description), std::move(factory), nullptr});
}

void Registry::add(Role role, Description description, Factory factory) {
  if (role == Role::kLoss) throw InputError("a loss needs data: register it with add_loss");
  state_->insert(role, {std::move(description), nullptr, std::move(factory)});
}

void Registry::load_plugin(const std::string& path) {
  void* library = open_plugin(path);
  const auto add_components =
      reinterpret_cast<void (*)(Registry&)>(dlsym(library, "proxnewton_plugin_register"));
  try {
    Registry staged;
    add_components(staged);
    const std::scoped_lock lock(state_->mutex);
    if (state_->plugins.contains(library)) return;
    for (const auto& entry : staged.state_->entries) state_->require_free(entry.first);
    for (const auto& entry : staged.state_->entries) state_->retire(entry.first);
    state_->entries.merge(staged.state_->entries);
    state_->plugins.insert(library);
  } catch (const std::exception& error) {
    throw InputError(path + ": " + error.what());
  }
}

std::vector<Description> Registry::list(Role role) const {
  const std::scoped_lock lock(state_->mutex);
  std::vector<Description> descriptions;
  for (const auto& entry : state_->entries) {
    if (entry.first.first == role) descriptions.push_back(entry.second.description);
  }
  return descriptions;
}

Description Registry::describe(Role role, std::string_view name) const {
  return state_->find(role, name).description;
}

std::shared_ptr<SmoothFunction> Registry::make_loss(const Choice& choice, const Data& data) const {
  const RegistryEntry& entry = state_->find(Role::kLoss, choice.name);
  const Ranks ranks(data.communicator.get());
  return run_factory(Role::kLoss, entry, choice.options, [&](const Options& options) {
    auto loss = ranks.guard([&] { return loss_of_any_targets(entry, data, options); });
    const auto is_whole = [&] { return loss && loss->as<Distributed>() == nullptr; };
    if (ranks.split() && ranks.any(ranks.guard(is_whole))) {
      throw InputError("it is no linear model, so its rows cannot be split over ranks");
    }
    return loss;
  });
}

std::shared_ptr<Component> Registry::make(Role role, const Choice& choice) const {
  if (role == Role::kLoss) throw InputError("a loss needs data: make it with make_loss");
  const RegistryEntry& entry = state_->find(role, choice.name);
  return run_factory(role, entry, choice.options, entry.make);
}

Registry& registry() {
  static Registry instance;
  static std::once_flag filled;
  std::call_once(filled, [] {
    adding_builtins = true;
    add_losses(instance);
    add_penalties(instance);
    add_solver_parts(instance);
    add_subsolvers(instance);
    adding_builtins = false;
  });
  return instance;
}

std::shared_ptr<SmoothFunction> make_loss(const Choice& choice, const Data& data) {
  return registry().make_loss(choice, data);
}

std::shared_ptr<ProxOperator> make_penalty(const Choice& choice) {
  return std::static_pointer_cast<ProxOperator>(registry().make(Role::kPenalty, choice));
}

}  // namespace proxnewton
