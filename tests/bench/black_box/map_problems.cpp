// Least squares through a linear map that is known only by its products.
#include "problem.hpp"

namespace black_box {
namespace {

// A quarter of the Walsh-Hadamard coefficients of a sparse signal.
Problem compressed_sensing() {
  constexpr arma::uword kSize = 1 << 16;
  const auto transform = [](arma::vec v) -> arma::vec {
    for (arma::uword half = 1; half < kSize; half *= 2)
      for (arma::uword block = 0; block < kSize; block += 2 * half)
        for (arma::uword i = block; i < block + half; ++i)
          std::tie(v[i], v[i + half]) = std::pair(v[i] + v[i + half], v[i] - v[i + half]);
    return v / std::sqrt(kSize);
  };
  const arma::uvec kept = arma::randperm(kSize, kSize / 4);
  const auto apply = [=](const arma::mat& x) -> arma::mat { return transform(x).elem(kept); };
  const auto adjoint = [=](const arma::mat& y) -> arma::mat {
    arma::vec full(kSize);
    full.elem(kept) = y;
    return transform(full);
  };
  return {.start = arma::zeros(kSize),
          .lambda = 0.005,
          .map = {{kSize}, apply, adjoint},
          .b = apply(spikes(kSize, 0.03)) + 0.005 * arma::randn(kSize / 4)};
}

// A star field under a blur, 256 x 256.
Problem deblurring() {
  constexpr arma::uword kSide = 256;
  const auto blur = [](const arma::mat& x) { return blurred(x, kSide); };
  return {.start = arma::zeros(kSide * kSide),
          .lower = 0,
          .map = {{kSide * kSide}, blur, blur},
          .b = blur(arma::abs(spikes(kSide * kSide, 0.05))) + 0.003 * arma::randn(kSide * kSide)};
}

// A train of spikes, convolved with a Ricker wavelet.
Problem seismic() {
  constexpr arma::uword kSize = 20000;
  const arma::vec squares = arma::square(arma::linspace(-4, 4, 25));
  const arma::vec wavelet = (1 - squares) % arma::exp(-squares / 2);
  const auto convolve = [=](const arma::mat& x) -> arma::mat {
    return arma::conv(x, wavelet, "same");
  };
  return {.start = arma::zeros(kSize),
          .lambda = 0.1,
          .map = {{kSize}, convolve, convolve},
          .b = convolve(spikes(kSize, 0.03)) + 0.02 * arma::randn(kSize)};
}

// An image of 96 x 96 pixels in [0, 1], from its sums along parallel rays at 30 angles.
Problem tomography() {
  constexpr arma::uword kSide = 96, kPixels = kSide * kSide, kAngles = 30, kRays = 140;
  arma::umat rays(kAngles, kPixels);
  arma::vec truth(kPixels);
  for (arma::uword pixel = 0; pixel < kPixels; ++pixel) {
    const arma::uword column = pixel / kSide;
    const double u = static_cast<double>(pixel % kSide) - kSide / 2.0;
    const double v = static_cast<double>(column) - kSide / 2.0;
    truth[pixel] = std::hypot(u, 1.3 * v) < 40 ? 0.5 + std::sin(u / 5) * std::cos(v / 7) / 2 : 0;
    for (arma::uword k = 0; k < kAngles; ++k) {
      const double angle = arma::datum::pi * static_cast<double>(k) / kAngles;
      rays(k, pixel) =
          k * kRays + std::lround(kRays / 2.0 + u * std::cos(angle) + v * std::sin(angle));
    }
  }
  const auto project = [=](const arma::mat& x) {
    arma::mat sums(kAngles * kRays, 1);
    for (arma::uword i = 0; i < rays.n_elem; ++i) sums[rays[i]] += x[i / kAngles];
    return sums;
  };
  const auto smear = [=](const arma::mat& sums) {
    arma::mat x(kPixels, 1);
    for (arma::uword i = 0; i < rays.n_elem; ++i) x[i / kAngles] += sums[rays[i]];
    return x;
  };
  return {.start = arma::zeros(kPixels),
          .lower = 0,
          .upper = 1,
          .map = {{kPixels}, project, smear},
          .b = project(truth) + 0.1 * arma::randn(kAngles * kRays)};
}

}  // namespace

Catalog map_problems() {
  return {{"compressed-sensing", compressed_sensing},
          {"deblurring", deblurring},
          {"seismic", seismic},
          {"tomography", tomography}};
}

}  // namespace black_box
