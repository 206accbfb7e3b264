// lambda * sum over pixels of |down| + |across|, or of sqrt(down^2 + across^2), where down and
// across are the differences to the next pixels, and zero at an image's border
#include <numeric>
#include <proxnewton/registry.hpp>

#include "problems/penalties/iterative/norm_sum.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

// Sets of pixels that are joined one pair at a time (union-find). A set's root is its first pixel.
class PixelRegions {
 public:
  explicit PixelRegions(Index pixels) : parents_(pixels) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }
  Index root(Index j) {
    while (parents_[j] != j) j = parents_[j] = parents_[parents_[j]];
    return j;
  }
  void join(Index a, Index b) {
    a = root(a);
    b = root(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<Index> parents_;
};

// Entries 2 j and 2 j + 1 of A x are pixel j's differences down and across.
class TotalVariation : public NormSum {
 public:
  explicit TotalVariation(const Options& options)
      : isotropic_(options.flag("isotropic")), given_height_(options.integer("height")) {}

  void prepare(const Layout& layout) override {
    if (layout.symmetric) throw InputError("total variation does not fit a symmetric matrix");
    if (given_height_ > 0 && layout.rows % given_height_ != 0) {
      throw InputError("the " + std::to_string(layout.rows) + " features make no image of the " +
                       "height " + std::to_string(given_height_) + ": 'height' must divide them");
    }
    pixels_ = layout.rows * layout.columns;
    height_ = given_height_ > 0 ? given_height_ : layout.rows;
    image_size_ = given_height_ > 0 ? layout.rows : pixels_;
    const Index term_size = isotropic_ ? 2 : 1;
    set_terms(arma::regspace<arma::uvec>(0, term_size, 2 * pixels_),
              arma::ones(2 * pixels_ / term_size));
  }

  DualEquations dual_equations(const arma::mat& /*x*/, const arma::mat& /*v*/,
                               double /*lambda*/) const override {
    return {{}, run_indicators(image_size_, pixels_ / image_size_)};
  }

 private:
  // Calls visit(pixel, the one below, the one to its right). At a border the neighbour is the pixel
  // itself.
  template <class Visit>
  void for_each_pixel(Visit visit) const {
    for (Index top = 0; top < pixels_; top += height_) {
      const Index across = (top + height_) % image_size_ == 0 ? 0 : height_;
      const Index bottom = top + height_ - 1;
#pragma omp simd
      for (Index j = top; j < bottom; ++j) visit(j, j + 1, j + across);
      visit(bottom, bottom, bottom + across);
    }
  }

  void times(const arma::mat& x, arma::vec& product) const override {
    for_each_pixel([in = x.memptr(), out = product.memptr()](Index j, Index below, Index right) {
      out[2 * j] = in[below] - in[j];
      out[2 * j + 1] = in[right] - in[j];
    });
  }

  // u is zero at the borders, so the neighbours above and to the left need no test.
  void subtract_transposed(const arma::vec& u, double level, arma::mat& x) const override {
    const double* flow = u.memptr();
    double* out = x.memptr();
    const Index height = height_;
    const Index pixels = pixels_;
    for (Index j = 0; j < height; ++j) {
      out[j] += level * (flow[2 * j] + flow[2 * j + 1] - (j > 0 ? flow[2 * j - 2] : 0));
    }
#pragma omp simd
    for (Index j = height; j < pixels; ++j) {
      out[j] +=
          level * (flow[2 * j] + flow[2 * j + 1] - flow[2 * j - 2] - flow[2 * (j - height) + 1]);
    }
  }

  // A A' has no eigenvalue above 8.
  void ascend(const arma::mat& x, double level, arma::vec& u) const override {
    const double rate = 1 / (8 * level);
    double* flow = u.memptr();
    for_each_pixel([in = x.memptr(), flow, rate](Index j, Index below, Index right) {
      flow[2 * j] += rate * (in[below] - in[j]);
      flow[2 * j + 1] += rate * (in[right] - in[j]);
    });
    const Index size = u.n_elem;
    if (!isotropic_) {
#pragma omp simd
      for (Index k = 0; k < size; ++k) {
        const double above = flow[k] < -1 ? -1 : flow[k];
        flow[k] = above > 1 ? 1 : above;
      }
      return;
    }
    for (Index k = 0; k < size; k += 2) {
      const double square = flow[k] * flow[k] + flow[k + 1] * flow[k + 1];
      if (square <= 1) continue;
      const double shrink = 1 / std::sqrt(square);
      flow[k] *= shrink;
      flow[k + 1] *= shrink;
    }
  }

  // Flows down each column even it out, and equal flows across all rows pass its sum on.
  void absorb(const arma::mat& rest, arma::vec& u) const override {
    double across = 0;
    for (Index top = 0; top < pixels_; top += height_) {
      const double mean =
          std::accumulate(&rest[top], &rest[top] + height_, 0.0) / static_cast<double>(height_);
      across = (top + height_) % image_size_ == 0 ? 0 : across - mean;
      double down = 0;
      for (Index j = top; j < top + height_; ++j) {
        down -= rest[j] - mean;
        if (j + 1 < top + height_) u[2 * j] += down;
        u[2 * j + 1] += across;
      }
    }
  }

  // Each region of joined pixels takes its mean.
  void annul(const std::vector<bool>& marked, arma::mat& x) const override {
    PixelRegions regions(pixels_);
    for (Index top = 0; top < pixels_; top += height_) {
      const bool has_right = (top + height_) % image_size_ != 0;
      for (Index j = top; j < top + height_; ++j) {
        if (j + 1 < top + height_ && marked[isotropic_ ? j : 2 * j]) regions.join(j, j + 1);
        if (has_right && marked[isotropic_ ? j : 2 * j + 1]) regions.join(j, j + height_);
      }
    }
    std::vector<double> excess(pixels_);
    std::vector<double> counts(pixels_);
    for (Index j = 0; j < pixels_; ++j) {
      const Index root = regions.root(j);
      excess[root] += x[j] - x[root];
      ++counts[root];
    }
    for (Index j = 0; j < pixels_; ++j) {
      const Index root = regions.root(j);
      x[j] = root == j ? x[j] + excess[j] / counts[j] : x[root];
    }
  }

  // Along a spanning tree, no pixel passes on more than the image's total distance from its mean.
  double annulling_level(const arma::mat& z) const override {
    double largest = 0;
    for (Index first = 0; first < pixels_; first += image_size_) {
      const arma::vec image(z.memptr() + first, image_size_);
      largest = std::max(largest, arma::accu(arma::abs(image - arma::mean(image))));
    }
    return largest;
  }

  bool isotropic_;
  Index given_height_;
  Index pixels_ = 0;
  Index height_ = 0;
  Index image_size_ = 0;
};

}  // namespace

void add_total_variation_penalty(Registry& registry) {
  registry.add<TotalVariation>(
      {"total-variation",
       "The sum over a matrix's entries of |d| + |a|, where d and a are the differences to the "
       "next "
       "entry down and across.",
       {OptionSpec::flag("isotropic", false, "Sum sqrt(d^2 + a^2) instead."),
        OptionSpec::integer("height", 0, 0,
                            "Above 0, each column of the coefficients is an image with this many "
                            "rows, listed column by column.")}});
}

}  // namespace proxnewton
