// Problems between bounds, of the kinds that people bring to L-BFGS-B.
#include "problem.hpp"

namespace black_box {
namespace {

// 500 copies of Rosenbrock's valley.
Problem rosenbrock() {
  const auto smooth = [](const arma::vec& x, arma::vec& gradient) {
    double value = 0;
    for (arma::uword i = 0; i < x.n_elem; i += 2) {
      const double valley = x[i + 1] - x[i] * x[i], slope = 1 - x[i];
      value += 100 * valley * valley + slope * slope;
      gradient[i] = -400 * valley * x[i] - 2 * slope;
      gradient[i + 1] = 200 * valley;
    }
    return value;
  };
  return {.start = arma::repmat(arma::vec{-1.2, 1}, 500, 1),
          .smooth = smooth,
          .lower = -2,
          .upper = 2,
          .convex = false};
}

// A loaded membrane over a floor, on a 200 x 200 grid.
Problem obstacle() {
  constexpr int kSide = 200;
  const arma::vec wave = arma::sin(arma::linspace(0, 9, kSide));
  const arma::vec load = arma::vectorise(wave * wave.t()) / (kSide * kSide);
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::mat u = arma::reshape(x, kSide, kSide);
    arma::mat pull = 4 * u;
    pull.head_rows(kSide - 1) -= u.tail_rows(kSide - 1);
    pull.tail_rows(kSide - 1) -= u.head_rows(kSide - 1);
    pull.head_cols(kSide - 1) -= u.tail_cols(kSide - 1);
    pull.tail_cols(kSide - 1) -= u.head_cols(kSide - 1);
    gradient = pull.as_col() - load;
    return arma::dot(x, pull.as_col() / 2 - load);
  };
  return {arma::zeros(kSide * kSide), smooth, 0, 0};
}

// The dual of a support vector machine with a Gaussian kernel, on 1500 samples.
Problem svm_dual() {
  constexpr int kSamples = 1500;
  const arma::mat points = arma::randn(8, kSamples);
  const arma::rowvec labels =
      arma::sign(points.row(0) % points.row(1) + points.row(2) + arma::randn(1, kSamples) / 2);
  const arma::rowvec scales = labels % arma::exp(-arma::sum(arma::square(points)) / 8);
  const arma::mat kernel = arma::exp(points.t() * points / 4) % (scales.t() * scales);
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    gradient = kernel * x - 1;
    return arma::dot(x, gradient - 1) / 2;
  };
  return {.start = arma::zeros(kSamples), .smooth = smooth, .lower = 0, .upper = 10};
}

// Photon counts of a blurred star field over a dim background, 128 x 128.
Problem photon_counts() {
  constexpr arma::uword kSide = 128;
  constexpr double kBackground = 2;
  const arma::vec mean = blurred(500 * arma::abs(spikes(kSide * kSide, 0.03)), kSide) + kBackground;
  const arma::vec counts = arma::clamp(
      arma::round(mean + arma::sqrt(mean) % arma::randn(mean.n_elem)), 0, pn::kInfinity);
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::vec rate = blurred(x, kSide) + kBackground;
    gradient = blurred(1 - counts / rate, kSide);
    return arma::accu(rate - counts % arma::log(rate));
  };
  return {.start = arma::ones(kSide * kSide), .smooth = smooth, .lower = 0};
}

// A nonnegative factorization of rank 8 of a 300 x 200 matrix.
Problem factorization() {
  constexpr arma::uword kRank = 8, kRows = 300, kColumns = 200;
  const auto product = [](const arma::mat& factors) -> arma::mat {
    return factors.head_cols(kRows).t() * factors.tail_cols(kColumns);
  };
  const arma::vec truth = arma::abs(spikes(kRank * (kRows + kColumns), 0.5));
  const arma::mat data =
      product(arma::reshape(truth, kRank, kRows + kColumns)) + arma::randn(kRows, kColumns) / 10;
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::mat factors = arma::reshape(x, kRank, kRows + kColumns);
    const arma::mat residual = product(factors) - data;
    gradient = arma::vectorise(arma::join_rows(factors.tail_cols(kColumns) * residual.t(),
                                               factors.head_cols(kRows) * residual));
    return arma::accu(arma::square(residual)) / 2;
  };
  return {.start = arma::randu(truth.n_elem), .smooth = smooth, .lower = 0, .convex = false};
}

// An image of 150 x 150 pixels in [0, 1], denoised under a smoothed total variation.
Problem denoising() {
  constexpr arma::uword kSide = 150;
  constexpr double kWeight = 0.2, kCorner = 0.01;
  const arma::vec wave = arma::sin(arma::linspace(0, 12, kSide));
  const arma::mat noisy = arma::round(arma::abs(wave * wave.t())) + arma::randn(kSide, kSide) / 4;
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::mat u = arma::reshape(x, kSide, kSide);
    const arma::mat down = u - arma::shift(u, 1, 0), across = u - arma::shift(u, 1, 1);
    const arma::mat length = arma::sqrt(down % down + across % across + kCorner * kCorner);
    const arma::mat p = down / length, q = across / length;
    gradient = arma::vectorise(u - noisy +
                               kWeight * (p - arma::shift(p, -1, 0) + q - arma::shift(q, -1, 1)));
    return arma::accu(arma::square(u - noisy)) / 2 + kWeight * arma::accu(length);
  };
  return {.start = arma::zeros(kSide * kSide), .smooth = smooth, .lower = 0, .upper = 1};
}

}  // namespace

Catalog bounded_problems() {
  return {{"rosenbrock-box", rosenbrock},   {"obstacle", obstacle},
          {"svm-dual", svm_dual},           {"photon-counts", photon_counts},
          {"factorization", factorization}, {"denoising", denoising}};
}

}  // namespace black_box
