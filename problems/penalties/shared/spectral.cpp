#include "problems/penalties/shared/spectral.hpp"

#include "core/registry/messages.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

arma::mat symmetric_part(arma::mat x) {
  symmetrize(x);
  return x;
}

}  // namespace

void SpectrumMemo::remember(const arma::mat& x, arma::vec spectrum) {
  constexpr Index kKept = 2;
  if (entries_.size() == kKept) entries_.pop_back();
  const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const Index largest = std::max_element(x.begin(), x.end(), smaller) - x.begin();
  entries_.push_front({x, largest, std::move(spectrum)});
}

arma::vec SpectrumMemo::recall(const arma::mat& x, const std::function<arma::vec()>& compute) {
  for (const Entry& known : entries_) {
    const double factor = x[known.largest] / known.x[known.largest];
    const double slack = 4 * std::numeric_limits<double>::epsilon() * std::abs(x[known.largest]);
    const auto same = [&](double a, double b) { return std::abs(a - factor * b) <= slack; };
    if (factor >= 0 && std::equal(x.begin(), x.end(), known.x.begin(), same)) {
      return factor * known.spectrum;
    }
  }
  remember(x, compute());
  return entries_.front().spectrum;
}

bool SpectralPenalty::offers(std::string_view capability) const {
  if (capability == PenaltyDual::kName) return f_->as<PenaltyDual>() != nullptr;
  return capability != LargestLambda::kName || f_->as<LargestLambda>() != nullptr;
}

void SpectralPenalty::prepare(const Layout& layout) {
  if (kind_ == Of::kEigenvalues) {
    refuse_standardization(layout);
    if (layout.rows != layout.columns) {
      throw InputError("eigenvalues need a square matrix, but the coefficients are " +
                       shape_text(layout.rows, layout.columns));
    }
  }
  layout_ = layout;
  points_ = slopes_ = {};
  f_->prepare({std::min(layout.rows, layout.columns)});
}

double SpectralPenalty::value(const arma::mat& x, double lambda) const {
  if (kind_ == Of::kEigenvalues &&
      !arma::approx_equal(x, x.t(), "absdiff", kInsideSlack * linf_norm(entries(x)))) {
    return kInfinity;
  }
  const arma::vec spectrum = points_.recall(x, [&] { return padded(point_spectrum(x)); });
  return value_nearby(*f_, spectrum, lambda, kInsideSlack * linf_norm(entries(spectrum)));
}

void SpectralPenalty::prox(arma::mat& z, double step, double lambda) const {
  Factored factors = factors_for_prox(z, step, lambda);
  arma::vec spectrum = padded(factors.values);
  f_->prox(spectrum, step, lambda);
  // Where the spectrum is unchanged, z is not rebuilt, so that its zeros stay exact.
  if (!std::equal(spectrum.begin(), spectrum.end(), factors.values.begin(), factors.values.end())) {
    std::copy_n(spectrum.begin(), factors.values.n_elem, factors.values.begin());
    z = factors.product();
  }
  if (kind_ == Of::kEigenvalues || layout_.symmetric) symmetrize(z);
  points_.remember(z, std::move(spectrum));
}

std::optional<arma::uvec> SpectralPenalty::unpenalized(double lambda) const {
  std::optional<arma::uvec> free = f_->as<PenaltyDual>()->unpenalized(lambda);
  if (!free || free->empty()) return free;
  return unpenalized_coordinates(arma::mat(layout_.rows, layout_.columns), 0);
}

double SpectralPenalty::dual_scale(const arma::mat& v, double lambda) const {
  return f_->as<PenaltyDual>()->dual_scale(recalled_slopes(v), lambda);
}

double SpectralPenalty::conjugate(const arma::mat& v, double lambda) const {
  return f_->as<PenaltyDual>()->conjugate(recalled_slopes(v), lambda);
}

double SpectralPenalty::largest_lambda(const arma::mat& gradient) const {
  return f_->as<LargestLambda>()->largest_lambda(recalled_slopes(gradient));
}

Factored SpectralPenalty::factors_for_prox(const arma::mat& z, double /*step*/,
                                           double /*lambda*/) const {
  return kind_ == Of::kEigenvalues ? eigen_factors(symmetric_part(z)) : singular_factors(z);
}

arma::vec SpectralPenalty::point_spectrum(const arma::mat& x) const {
  return kind_ == Of::kEigenvalues ? eigenvalues(symmetric_part(x)) : singular_values(x);
}

arma::vec SpectralPenalty::slope_spectrum(const arma::mat& v) const {
  return SpectralPenalty::point_spectrum(v);
}

arma::vec SpectralPenalty::padded(arma::vec spectrum) const {
  spectrum.resize(std::min(layout_.rows, layout_.columns));
  return spectrum;
}

arma::vec SpectralPenalty::recalled_slopes(const arma::mat& v) const {
  return slopes_.recall(v, [&] { return slope_spectrum(v); });
}

void add_spectral(Registry& registry, Description description, SpectralPenalty::Of kind, Choice f) {
  registry.add(Role::kPenalty, std::move(description),
               [kind, f = std::move(f)](const Options& options) {
                 Choice choice = f;
                 for (const auto& [name, value] : options.values()) choice.options.set(name, value);
                 return std::make_shared<SpectralPenalty>(kind, choice);
               });
}

}  // namespace proxnewton
