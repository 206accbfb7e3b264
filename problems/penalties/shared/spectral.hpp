// Penalties that see a matrix only through its singular values or its eigenvalues.
#pragma once

#include <deque>
#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/decompositions.hpp"

namespace proxnewton {

// The spectra of the last few matrices, and so of their positive multiples.
class SpectrumMemo {
 public:
  void remember(const arma::mat& x, arma::vec spectrum);
  arma::vec recall(const arma::mat& x, const std::function<arma::vec()>& compute);

 private:
  struct Entry {
    arma::mat x;
    Index largest = 0;
    arma::vec spectrum;
  };
  std::deque<Entry> entries_;
};

// h(X) = f(the spectrum of X), for a penalty f that ignores the order of its entries, and with
// singular values their signs. The mapping keeps the vectors, and h* is f* of the spectrum. With
// eigenvalues, X must be symmetric.
class SpectralPenalty : public ProxOperator,
                        public PenaltyDual,
                        public LargestLambda,
                        public CostlyProx {
 public:
  enum class Of { kSingularValues, kEigenvalues };

  SpectralPenalty(Of kind, const Choice& f) : kind_(kind), f_(make_penalty(f)) {}

  bool offers(std::string_view capability) const override;
  bool needs_lambda() const override { return f_->needs_lambda(); }
  void prepare(const Layout& layout) override;
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  double largest_lambda(const arma::mat& gradient) const override;

 protected:
  // A subclass may omit or approximate the part of a spectrum that does not matter to its f.
  virtual Factored factors_for_prox(const arma::mat& z, double step, double lambda) const;
  virtual arma::vec point_spectrum(const arma::mat& x) const;
  virtual arma::vec slope_spectrum(const arma::mat& v) const;

 private:
  arma::vec padded(arma::vec spectrum) const;
  arma::vec recalled_slopes(const arma::mat& v) const;

  Of kind_;
  std::shared_ptr<ProxOperator> f_;
  Layout layout_;
  mutable SpectrumMemo points_;
  mutable SpectrumMemo slopes_;
};

// Registers f of a spectrum. The options go to f, together with those that `f` fixes.
void add_spectral(Registry& registry, Description description, SpectralPenalty::Of kind, Choice f);

}  // namespace proxnewton
