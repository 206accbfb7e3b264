// A ProfiledLoss at fixed predictions, as a function of its own parameters theta.
#pragma once

#include <proxnewton/profiled_loss.hpp>

namespace proxnewton {

// The loss and its derivatives at one theta. The joint Hessian in the predictions and theta is
// [diag(weight * curvature), B; B', C].
struct Profile {
  struct MixedEntry {
    Index sample;
    Index parameter;
    double value;
    // The sample's part of the gradient in theta.
    double first;
  };

  // B v and B'v.
  arma::vec mixed_times(const arma::vec& v) const;
  arma::vec mixed_transposed_times(const arma::vec& v) const;
  // The decrease that Newton's method predicts, times two.
  double decrement() const { return arma::dot(gradient, inverse * gradient); }

  arma::vec prediction;
  arma::vec theta;
  // Per sample, without weights.
  arma::vec values, derivatives, curvatures;
  // The weighted means of the values and of their sizes. The first is infinite outside the domain.
  double value = kInfinity;
  double size = 0;
  arma::vec gradient;
  // The inverse of C, with its eigenvalues made positive.
  arma::mat inverse;
  // B, in one list per thread.
  std::vector<std::vector<MixedEntry>> mixed;
};

class Profiler {
 public:
  Profiler(const ProfiledLoss& loss, arma::mat targets, Index count)
      : loss_(loss), targets_(std::move(targets)), count_(count) {}

  Index count() const { return count_; }
  Profile at(const arma::vec& prediction, arma::vec theta) const;
  // At the theta that minimizes the loss, up to rounding, or with an infinite value where that was
  // not found. `near` is null, or a minimum at other predictions, which may save iterations.
  Profile minimum(const arma::vec& prediction, const Profile* near) const;

 private:
  Profile start(const arma::vec& prediction, const Profile* near) const;
  std::optional<Profile> search(const Profile& from) const;

  const ProfiledLoss& loss_;
  arma::mat targets_;
  Index count_;
};

}  // namespace proxnewton
