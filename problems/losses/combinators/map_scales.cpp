#include "problems/losses/combinators/map_scales.hpp"

#include <proxnewton/vectorized.hpp>

#include "core/numeric/scan.hpp"
#include "problems/losses/plain_function.hpp"

namespace proxnewton {
namespace {

constexpr double kProbeVariance = 1.0 / 3;
constexpr int kFirstProbes = 2;
constexpr int kAllProbes = 16;

// Whether these sums of two squared probes may all come from columns of one size. Each is then
// exponentially distributed, so that its logarithm has the variance pi^2 / 6, and it is outside
// [kLeast / count, kMost] times the mean with a chance of about kLeast. Zero columns do not count.
bool look_alike(const arma::vec& squares) {
  constexpr double kMostVariance = 1.645 + 0.5;
  constexpr double kLeast = 1e-3;
  constexpr double kMost = 50;
  arma::vec logs = arma::nonzeros(squares);
  if (logs.empty()) return true;
  logs /= arma::mean(logs);
  if (logs.min() < kLeast / static_cast<double>(logs.n_elem) || logs.max() > kMost) return false;
  log_in_place(logs);
  return arma::var(logs) <= kMostVariance;
}

}  // namespace

arma::mat probe_matrix(const Shape& shape, std::uint64_t seed) {
  arma::mat probe(shape.rows, shape.columns, arma::fill::none);
  for (Index i = 0; i < probe.n_elem; ++i)
    probe[i] = 2 * hashed_fraction(seed * probe.n_elem + i) - 1;
  return probe;
}

arma::vec probed_diagonal(const std::function<arma::mat(const arma::mat&)>& adjoint,
                          const Shape& range, const arma::vec& weights) {
  arma::vec squares;
  int count = 0;
  while (count < kAllProbes) {
    arma::mat probe = probe_matrix(range, count);
    for (Index i = 0; i < probe.n_elem; ++i) probe[i] *= std::sqrt(weights[i] / kProbeVariance);
    const arma::mat pulled = adjoint(probe);
    squares.resize(pulled.n_elem);
    for (Index j = 0; j < pulled.n_elem; ++j) squares[j] += pulled[j] * pulled[j];
    if (++count == kFirstProbes && look_alike(squares)) {
      squares = arma::vec{arma::mean(squares)};
      break;
    }
  }
  return positive_scales(squares / count);
}

}  // namespace proxnewton
