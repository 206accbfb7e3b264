// At the best theta, the derivative in theta is zero. So the profile's gradient is that of the loss
// with theta fixed, and its Hessian in the predictions is diag(weight * curvature) - B C^-1 B'.
#include <mutex>

#include "core/numeric/scan.hpp"
#include "core/profiled/profile.hpp"
#include "core/runtime/solve_scope.hpp"

namespace proxnewton {
namespace {

const Data& unsplit_data(const Data& data) {
  if (data.communicator == nullptr) return data;
  throw InputError(
      "its own parameters tie all samples together, so its rows cannot be split over ranks");
}

}  // namespace

struct ProfiledLoss::State {
  State(const ProfiledLoss& loss, const Data& data, Index count, const Options& options)
      : profiler(loss, data.targets, count), fixed(options.matrix(kOption).as_col()) {}

  std::shared_ptr<const Profile> renew(const arma::vec& prediction, bool warm) {
    return last = std::make_shared<Profile>(
               fixed.empty() ? profiler.minimum(prediction, warm ? last.get() : nullptr)
                             : profiler.at(prediction, fixed));
  }

  Profiler profiler;
  arma::vec fixed;
  std::mutex mutex;
  std::shared_ptr<const Profile> last;
  // Warm starts stay within one solve, so that results repeat.
  SolveStamp stamp;
};

std::vector<OptionSpec> ProfiledLoss::option_specs(std::vector<OptionSpec> more) {
  more.insert(more.begin(),
              OptionSpec::matrix(kOption, {},
                                 "Fixes the loss's own parameters, such as cut points. By default "
                                 "they are fitted, and a model keeps them here."));
  return more;
}

ProfiledLoss::ProfiledLoss(const Data& data, Index count, const Options& options)
    : LinearModelLoss(unsplit_data(data), 1, Coupling::kSamples),
      state_(std::make_unique<State>(*this, data, count, options)) {
  if (count == 0) throw InputError("a ProfiledLoss needs at least one parameter");
  if (const Index given = state_->fixed.n_elem; given != 0 && given != count) {
    throw InputError("'own-parameters' has " + std::to_string(given) +
                     " numbers, but the loss has " + std::to_string(count) + " parameters");
  }
}

ProfiledLoss::~ProfiledLoss() = default;

arma::vec ProfiledLoss::initial_parameters(const arma::vec& /*prediction*/) const {
  return arma::zeros(state_->profiler.count());
}

void ProfiledLoss::terms(Samples& samples) const {
  const std::scoped_lock lock(state_->mutex);
  const auto at = state_->renew(samples.prediction, state_->stamp.is_current());
  state_->stamp.renew();
  samples.value = at->values;
  samples.derivative = at->derivatives;
  samples.curvature = at->curvatures;
  if (at->value == kInfinity) samples.value.fill(kInfinity);
}

// A Gram matrix asks many times at one point, from several threads.
arma::mat ProfiledLoss::coupling_times(const arma::vec& prediction, const arma::mat& v) const {
  arma::mat product(arma::size(v), arma::fill::zeros);
  if (!state_->fixed.empty()) return product;
  const auto at = [&] {
    const std::scoped_lock lock(state_->mutex);
    const bool known = state_->last != nullptr && same_bits(state_->last->prediction, prediction);
    return known ? state_->last : state_->renew(prediction, false);
  }();
  for (Index k = 0; k < v.n_cols && at->value < kInfinity; ++k) {
    product.col(k) = at->mixed_times(at->inverse * at->mixed_transposed_times(v.unsafe_col(k)));
  }
  return product;
}

arma::vec ProfiledLoss::parameters_at(const arma::vec& prediction) const {
  if (!state_->fixed.empty()) return state_->fixed;
  const Profile best = state_->profiler.minimum(prediction, nullptr);
  return best.value < kInfinity ? best.theta : arma::vec();
}

ProfiledLoss::Derivatives ProfiledLoss::parameter_derivatives(const arma::vec& prediction) const {
  if (!state_->fixed.empty()) return {};
  const Profile best = state_->profiler.minimum(prediction, nullptr);
  if (best.value == kInfinity) throw InputError("the loss's own parameters have no best value");
  const arma::mat zeros(prediction.n_elem, best.theta.n_elem, arma::fill::zeros);
  Derivatives found{zeros, zeros, best.inverse};
  for (const auto& entries : best.mixed) {
    for (const Profile::MixedEntry& entry : entries) {
      found.first.at(entry.sample, entry.parameter) += entry.first;
      found.mixed.at(entry.sample, entry.parameter) += entry.value;
    }
  }
  return found;
}

}  // namespace proxnewton
