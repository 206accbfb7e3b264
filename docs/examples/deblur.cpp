// Deblurs a small image: minimizes |blur(x) - observed|^2 / 2 + lambda total-variation(x).
#include <proxnewton/proxnewton.hpp>

namespace pn = proxnewton;

// A bright square and a dimmer disc.
arma::mat drawn_image(pn::Index side) {
  arma::mat image(side, side, arma::fill::zeros);
  image.submat(side / 8, side / 8, side / 2, side / 2).fill(1);
  for (pn::Index j = 0; j < side; ++j) {
    for (pn::Index i = 0; i < side; ++i) {
      const auto from_centre = [&](pn::Index k) {
        return static_cast<double>(k) / static_cast<double>(side) - 0.7;
      };
      if (std::hypot(from_centre(i), from_centre(j)) < 0.2) image(i, j) = 0.6;
    }
  }
  return image;
}

// The kernel is symmetric, so the blur is its own transpose.
arma::mat blur(const arma::mat& image) {
  const arma::vec taps = arma::vec{1, 4, 6, 4, 1} / 16;
  return arma::conv2(image, taps * taps.t(), "same");
}

int main() {
  const arma::mat truth = drawn_image(32);
  arma::arma_rng::set_seed(1);
  const arma::mat observed = blur(truth) + 0.01 * arma::randn(arma::size(truth));

  const auto loss = pn::make_smooth_function({truth.n_rows, truth.n_cols},
                                             [&](const arma::mat& x, arma::mat* gradient) {
                                               const arma::mat residual = blur(x) - observed;
                                               if (gradient != nullptr) *gradient = blur(residual);
                                               return arma::dot(residual, residual) / 2;
                                             });
  const pn::Result result = pn::solve(*loss, *pn::make_penalty("total-variation"), 0.003);

  const double before = arma::norm(observed - truth, "fro");
  const double after = arma::norm(result.solution - truth, "fro");
  std::cout << result.message << "\nThe distance from the true image fell from " << before << " to "
            << after << ".\n";
  return result.converged() && after < before / 3 ? 0 : 1;
}
