/// \file
/// Components by name, and plugins that add more.
#pragma once

#include <proxnewton/data.hpp>
#include <proxnewton/method.hpp>
#include <proxnewton/options.hpp>

namespace proxnewton {

enum class Role { kLoss, kPenalty, kMethod, kHessian, kSubsolver, kSearch, kInnerStop };

/// "loss", "penalty", "method", "hessian", "subsolver", "search" or "inner-stop".
PROXNEWTON_API std::string_view to_string(Role role);
PROXNEWTON_API std::vector<Role> roles();

/// What a loss takes from Data.
enum class Input {
  /// Samples with real targets.
  kReal,
  /// Samples with targets that are at least zero, or above it.
  kNonnegative,
  kPositive,
  /// Samples with two labels, or any number of them.
  kTwoClasses,
  kClasses,
  /// Samples with the targets (time, event) or (start, stop, event).
  kSurvival,
  /// A covariance matrix, or samples without targets.
  kCovariance,
  /// A matrix in Data::samples, and no targets. The solution is no model of samples.
  kMatrix,
  /// Options alone.
  kNothing,
  /// Samples with labels whose order matters. The model has one output.
  kOrderedClasses
};

/// What `proxnewton list` and the manual say of a component.
struct Description {
  std::string name;
  /// A sentence or two, with the formula.
  std::string help;
  std::vector<OptionSpec> options;
  /// For a loss only. make_loss() refuses targets that do not fit it.
  Input input = Input::kReal;
  /// For a loss only: the inverse link, which turns a linear model's predictions (a row per sample)
  /// into the mean response. Without it, predict() and the scores use the predictions as they are.
  /// For two classes it returns the probability of the larger label, and for more classes a column
  /// of probabilities for each. The parameters of a ProfiledLoss follow as further columns.
  std::function<arma::mat(const arma::mat& prediction)> mean;
  /// Valid options for a point of this shape, with which a test can make the component. Empty where
  /// the defaults are enough.
  std::function<Options(const Layout& layout)> example;
};

/// Safe to use from several threads. A name that is taken is refused with InputError.
class PROXNEWTON_API Registry {
 public:
  using LossFactory = std::function<std::shared_ptr<SmoothFunction>(const Data&, const Options&)>;
  using Factory = std::function<std::shared_ptr<Component>(const Options&)>;

  Registry();
  ~Registry();

  void add_loss(Description description, LossFactory factory);
  /// For every other role. The factory must make that role's interface.
  void add(Role role, Description description, Factory factory);

  /// Registers a class in the role that its base says. Its constructor takes the Data if it is a
  /// loss, and then the Options if it wants them.
  template <class T>
  void add(Description description) {
    if constexpr (std::is_base_of_v<SmoothFunction, T>) {
      add_loss(std::move(description), construct<T, Data>);
    } else {
      add(role_of(static_cast<T*>(nullptr)), std::move(description), construct<T>);
    }
  }

  /// Loads a shared object that uses PROXNEWTON_PLUGIN, after a check of its ABI number. It adds
  /// all of its components or none. Loading the same one again does nothing.
  void load_plugin(const std::string& path);

  /// In the order of their names.
  std::vector<Description> list(Role role) const;
  /// Throws InputError, with the nearest names, for an unknown one.
  Description describe(Role role, std::string_view name) const;

  /// Checks the options, and makes the component.
  std::shared_ptr<SmoothFunction> make_loss(const Choice& choice, const Data& data) const;
  std::shared_ptr<Component> make(Role role, const Choice& choice) const;

 private:
  template <class T, class... Inputs>
  static std::shared_ptr<T> construct(const Inputs&... inputs, const Options& options) {
    if constexpr (std::is_constructible_v<T, const Inputs&..., const Options&>) {
      return std::make_shared<T>(inputs..., options);
    } else {
      return std::make_shared<T>(inputs...);
    }
  }
  static Role role_of(const ProxOperator* /*type*/) { return Role::kPenalty; }
  static Role role_of(const Method* /*type*/) { return Role::kMethod; }
  static Role role_of(const HessianApprox* /*type*/) { return Role::kHessian; }
  static Role role_of(const SubproblemSolver* /*type*/) { return Role::kSubsolver; }
  static Role role_of(const LineSearch* /*type*/) { return Role::kSearch; }
  static Role role_of(const InnerStop* /*type*/) { return Role::kInnerStop; }

  struct State;
  std::unique_ptr<State> state_;
};

/// The registry that names are looked up in. It starts with the built-in components.
PROXNEWTON_API Registry& registry();

/// A registered loss. It shares or borrows the data's samples, as DataMatrix says.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_loss(const Choice& choice, const Data& data);
/// A registered penalty.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_penalty(const Choice& choice);

/// A plugin that was built for another number is refused. Releases that only add keep it.
inline constexpr int kAbiNumber = 1;

}  // namespace proxnewton

/// Starts a plugin's entry point: `PROXNEWTON_PLUGIN(registry) { registry.add<Mine>({"mine"}); }`
// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a parameter.
#define PROXNEWTON_PLUGIN(registry)                                                        \
  extern "C" PROXNEWTON_API int proxnewton_plugin_abi() { return proxnewton::kAbiNumber; } \
  extern "C" PROXNEWTON_API void proxnewton_plugin_register(proxnewton::Registry& registry)
// NOLINTEND(bugprone-macro-parentheses)
