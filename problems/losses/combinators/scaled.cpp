// c f(x). It is a sum of one term, and keeps capabilities that a longer sum would lose.
#include "core/registry/messages.hpp"
#include "problems/losses/combinators/composition.hpp"
#include "problems/losses/combinators/sum.hpp"

namespace proxnewton {
namespace {

class ScaledSmooth : public SmoothSum,
                     public ThresholdGap,
                     public StartingPoint,
                     public LowRankStart,
                     public SampleMean,
                     public BlockSplit,
                     public Screening,
                     public Recession {
 public:
  ScaledSmooth(const std::shared_ptr<SmoothFunction>& function, double factor)
      : SmoothSum({function}, factor), function_(function), scale_(factor) {}

  bool offers(std::string_view capability) const override {
    if (capability == ThresholdGap::kName) return function_->as<ThresholdGap>() != nullptr;
    if (capability == StartingPoint::kName) return function_->as<StartingPoint>() != nullptr;
    if (capability == LowRankStart::kName) return function_->as<LowRankStart>() != nullptr;
    if (capability == SampleMean::kName) return function_->as<SampleMean>() != nullptr;
    if (capability == BlockSplit::kName) return function_->as<BlockSplit>() != nullptr;
    if (capability == Screening::kName) return function_->as<Screening>() != nullptr;
    if (capability == Recession::kName) return function_->as<Recession>() != nullptr;
    return SmoothSum::offers(capability);
  }

  double gap(const arma::mat& x, const arma::mat& gradient, const Thresholds& thresholds) override {
    return scale_ * function_->as<ThresholdGap>()->gap(x, gradient / scale_, unscaled(thresholds));
  }

  arma::mat starting_point(const arma::mat& warm, const Thresholds& thresholds, double tolerance,
                           const std::function<bool()>& interrupted) override {
    return function_->as<StartingPoint>()->starting_point(warm, unscaled(thresholds), tolerance,
                                                          interrupted);
  }

  arma::mat low_rank_start(const arma::mat& warm, double lambda, double tolerance,
                           const std::function<bool()>& interrupted) override {
    return function_->as<LowRankStart>()->low_rank_start(warm, lambda / scale_, tolerance,
                                                         interrupted);
  }

  double perfect_fit() const override {
    return scale_ * function_->as<SampleMean>()->perfect_fit();
  }

  std::vector<Part> split(const Thresholds& thresholds) override {
    std::vector<Part> parts = function_->as<BlockSplit>()->split(unscaled(thresholds));
    for (Part& part : parts) part.loss = make_scaled(part.loss, scale_);
    return parts;
  }

  void focus(const std::optional<arma::uvec>& rows) override {
    function_->as<Screening>()->focus(rows);
    forget();
  }
  bool defer(const arma::mat& x, const arma::uvec& unpenalized) override {
    return function_->as<Screening>()->defer(x, unpenalized);
  }
  std::vector<arma::mat> deferred_gradients() override {
    std::vector<arma::mat> gradients = function_->as<Screening>()->deferred_gradients();
    for (arma::mat& gradient : gradients) gradient *= scale_;
    return gradients;
  }

  std::optional<std::string> falls_for_ever(const arma::mat& x,
                                            const arma::mat& direction) override {
    return function_->as<Recession>()->falls_for_ever(x, direction);
  }

 private:
  Thresholds unscaled(const Thresholds& thresholds) const {
    return {thresholds.level / scale_, thresholds.factors};
  }

  std::shared_ptr<SmoothFunction> function_;
  double scale_;
};

}  // namespace

std::shared_ptr<SmoothFunction> make_scaled(std::shared_ptr<SmoothFunction> function,
                                            double factor) {
  if (!(factor > 0 && factor < kInfinity)) {
    throw InputError("a function's factor must be positive and finite, but is " + text(factor));
  }
  return std::make_shared<ScaledSmooth>(checked_part(std::move(function)), factor);
}

}  // namespace proxnewton
