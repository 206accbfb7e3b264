// A user's losses and penalties, with every capability. Later releases must pass this unchanged.
#include "released_interface.hpp"

namespace {

using arma::mat;
using arma::uvec;
using pn::Index;

double soft(double z, double level) { return z - std::clamp(z, -level, level); }

double half_square(const mat& x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / 2;
}

// |x - center|^2 / 2. It offers the one capability that is named, or all.
class Distance : public pn::SmoothFunction,
                 public pn::HessianProducts,
                 public pn::SubspaceHessian,
                 public pn::LineValues,
                 public pn::Scales,
                 public pn::LossDual,
                 public pn::ThresholdGap,
                 public pn::StartingPoint,
                 public pn::LowRankStart,
                 public pn::BlockSplit,
                 public pn::Screening,
                 public pn::Parameterized,
                 public pn::SampleMean,
                 public pn::RelativeIntercepts,
                 public pn::Distributed,
                 public pn::Recession {
 public:
  explicit Distance(mat center, std::string_view only = "")
      : center_(std::move(center)), only_(only) {}

  bool offers(std::string_view name) const override { return only_.empty() || name == only_; }
  pn::Shape shape() const override { return {center_.n_rows}; }
  mat initial_point() override { return SmoothFunction::initial_point(); }
  bool convex() const override { return true; }
  double evaluate(const mat& x, mat* gradient) override {
    if (gradient != nullptr) *gradient = x - center_;
    return half_square(x - center_);
  }

  mat hessian_times(const mat& /*x*/, const mat& v) override { return v; }
  std::shared_ptr<pn::Curvature> hessian_on(const pn::HessianRequest& request, bool /*exact*/,
                                            std::shared_ptr<pn::Curvature> /*previous*/) override {
    const Index size = request.subspace.size();
    return pn::dense_curvature(mat(size, size, arma::fill::eye));
  }
  std::function<double(double)> line(const mat& from, const mat& to) override {
    return [=, this](double t) { return evaluate(from + t * (to - from), nullptr); };
  }
  double objective_scale(double objective) override { return objective + 1e-9; }
  arma::vec curvature_scales(const mat& /*x*/, const uvec& coordinates) override {
    return {coordinates.n_elem, arma::fill::ones};
  }
  std::optional<pn::DualPoint> dual_point(const mat& /*x*/, const mat& gradient,
                                          const uvec& unpenalized) override {
    if (!unpenalized.empty()) return std::nullopt;
    return pn::gradient_dual_point(gradient, half_square(gradient));
  }
  double gap(const mat& x, const mat& gradient, const pn::Thresholds& thresholds) override {
    double sum = 0;
    for (Index j = 0; j < x.n_elem; ++j) {
      const double excess = soft(gradient[j], thresholds[j]);
      sum += excess * excess / 2 + thresholds[j] * std::abs(x[j]) + (gradient[j] - excess) * x[j];
    }
    return sum;
  }
  mat starting_point(const mat& /*warm*/, const pn::Thresholds& /*thresholds*/,
                     double /*tolerance*/, const std::function<bool()>& interrupted) override {
    return interrupted() ? mat() : center_;
  }
  mat low_rank_start(const mat& /*warm*/, double /*lambda*/, double /*tolerance*/,
                     const std::function<bool()>& /*interrupted*/) override {
    return center_;
  }
  double perfect_fit() const override { return 0; }
  std::vector<Part> split(const pn::Thresholds& /*thresholds*/) override {
    std::vector<Part> parts;
    for (Index j = 0; center_.n_elem > 1 && j < center_.n_elem; ++j) {
      parts.push_back({{j}, {0}, std::make_shared<Distance>(column({center_[j]}), only_)});
    }
    return parts;
  }
  void focus(const std::optional<uvec>& /*rows*/) override {}
  bool defer(const mat& x, const uvec& /*unpenalized*/) override {
    queue_.emplace_back(x - center_);
    return true;
  }
  std::vector<mat> deferred_gradients() override { return std::exchange(queue_, {}); }
  mat to_user(mat x) const override { return x; }
  mat from_user(mat coefficients) const override { return coefficients; }
  arma::vec row_scales() const override { return {}; }
  pn::Communicator* communicator() const override { return nullptr; }
  std::optional<std::string> falls_for_ever(const mat& /*x*/, const mat& /*direction*/) override {
    return std::nullopt;
  }

 private:
  mat center_;
  std::string_view only_;
  std::vector<mat> queue_;
};

// lambda * sum of weight_j |x_j|. The weights are 1, but for the repeats of a restriction.
class Absolute : public pn::ProxOperator,
                 public pn::Separable,
                 public pn::UnevenProx,
                 public pn::Faces,
                 public pn::PenaltyDual,
                 public pn::LargestLambda,
                 public pn::Thresholding {
 public:
  void prepare(const pn::Layout& layout) override { weights_.ones(layout.rows * layout.columns); }
  bool needs_lambda() const override { return true; }
  double value(const mat& x, double lambda) const override {
    double sum = 0;
    for (Index j = 0; j < x.n_elem; ++j)
      sum += x[j] == 0 ? 0 : lambda * weights_[j] * std::abs(x[j]);
    return sum;
  }
  void prox(mat& z, double step, double lambda) const override {
    for (Index j = 0; j < z.n_elem; ++j) prox_block(j, {&z[j], 1}, step, lambda);
  }

  bool elementwise() const override { return true; }
  pn::Blocks blocks() const override {
    return {where([](Index /*j*/) { return true; })};
  }
  pn::Blocks unsettled(const mat& x, const mat& gradient, double lambda) const override {
    return {
        where([&](Index j) { return x[j] != 0 || std::abs(gradient[j]) > lambda * weights_[j]; })};
  }
  std::unique_ptr<pn::ProxOperator> restricted(const pn::Blocks& blocks,
                                               const arma::vec& repeats) const override {
    auto part = std::make_unique<Absolute>();
    part->prepare({blocks.count()});
    for (Index b = 0; b < blocks.count(); ++b) {
      part->weights_[b] = weights_[blocks.coordinates[blocks.begin(b)]];
      if (!repeats.empty() && blocks.size(b) == 1) part->weights_[b] *= repeats[b];
    }
    return part;
  }
  void prox_block(Index block, std::span<double> z, double step, double lambda) const override {
    z[0] = soft(z[0], step * lambda * weights_[block]);
  }
  void uneven_prox(Index block, std::span<double> z, std::span<const double> metric, double step,
                   double lambda) const override {
    prox_block(block, z, step / metric[0], lambda);
  }
  pn::Face face(const mat& x, double lambda) const override {
    const uvec support = where([&](Index j) { return x[j] != 0; });
    const arma::vec zeros(support.n_elem, arma::fill::zeros);
    pn::Face face{support, zeros, zeros, {}, zeros, zeros};
    for (Index k = 0; k < support.n_elem; ++k) {
      face.slope[k] = std::copysign(lambda * weights_[support[k]], x[support[k]]);
      (x[support[k]] > 0 ? face.upper : face.lower)[k] = x[support[k]] * pn::kInfinity;
    }
    return face;
  }
  std::optional<uvec> unpenalized(double /*lambda*/) const override { return uvec(); }
  double dual_scale(const mat& v, double lambda) const override {
    return lambda / std::max(lambda, largest_lambda(v));
  }
  double conjugate(const mat& /*v*/, double /*lambda*/) const override { return 0; }
  double largest_lambda(const mat& gradient) const override {
    double largest = 0;
    for (Index j = 0; j < gradient.n_elem; ++j) {
      largest = std::max(largest, std::abs(gradient[j]) / weights_[j]);
    }
    return largest;
  }
  pn::Thresholds thresholds(double lambda) const override { return {lambda, weights_.memptr()}; }

 private:
  uvec where(const std::function<bool(Index)>& wanted) const {
    std::vector<Index> found;
    for (Index j = 0; j < weights_.n_elem; ++j) {
      if (wanted(j)) found.push_back(j);
    }
    return found;
  }

  arma::vec weights_;
};

class CostlyAbsolute : public Absolute, public pn::CostlyProx {};

// The trace norm of one column is its length.
class Length : public pn::ProxOperator, public pn::TraceNorm {
 public:
  double value(const mat& x, double lambda) const override {
    return lambda * std::sqrt(2 * half_square(x));
  }
  void prox(mat& z, double step, double lambda) const override {
    z *= 1 - step * lambda / std::max(value(z, 1), step * lambda);
  }
};

// lambda |x|_1 - |x|^2 / 4, whose mapping exists for steps under 2.
class Bent : public pn::ProxOperator, public pn::ConcaveSplit {
 public:
  void prepare(const pn::Layout& layout) override { convex_.prepare(layout); }
  double value(const mat& x, double lambda) const override {
    return convex_.value(x, lambda) + concave_part(x, lambda, nullptr);
  }
  void prox(mat& z, double step, double lambda) const override {
    convex_.prox(z, step, lambda);
    z /= 1 - step / 2;
  }
  const pn::ProxOperator& convex_part() const override { return convex_; }
  double concave_part(const mat& x, double /*lambda*/, mat* gradient) const override {
    if (gradient != nullptr) *gradient = -0.5 * x;
    return -half_square(x) / 2;
  }

 private:
  Absolute convex_;
};

class Squares : public pn::LinearModelLoss, public pn::QuadraticTerms {
 public:
  explicit Squares(const pn::Data& data) : LinearModelLoss(data, 1, Coupling::kNone) {}

  void terms(pn::Samples& s) const override {
    CHECK(s.first + s.size() <= weights().n_elem && s.coupling.n_rows <= s.size());
    for (Index i = 0; i < s.size(); ++i) {
      s.derivative[i] = s.prediction[i] - s.target[i];
      s.value[i] = s.derivative[i] * s.derivative[i] / 2;
      s.curvature[i] = 1;
    }
  }
  void conjugates(pn::Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = s.derivative[i] * (s.target[i] + s.derivative[i] / 2);
    }
  }
  double perfect_fit() const override { return 0; }
  mat coupling_times(const arma::vec& /*prediction*/, const mat& v) const override { return 0 * v; }
};

class Lasso : public pn::SeparablePenalty {
 public:
  using SeparablePenalty::SeparablePenalty;

  double scalar_value(double x) const override { return std::abs(x); }
  double scalar_prox(double z, double step) const override { return soft(z, step); }
  double scalar_conjugate(double v) const override { return std::abs(v) <= 1 ? 0 : pn::kInfinity; }
  pn::Piece piece(double x) const override {
    if (x == 0) return {};
    return x > 0 ? pn::Piece{0, pn::kInfinity, 1} : pn::Piece{-pn::kInfinity, 0, -1};
  }
};

void check_capabilities() {
  const mat center = column({3, -0.5, -2});
  const mat solution = column({2, 0, -1});
  Absolute absolute;
  for (const std::string_view name :
       {std::string_view(), pn::HessianProducts::kName, pn::SubspaceHessian::kName,
        pn::LineValues::kName, pn::Scales::kName, pn::LossDual::kName, pn::ThresholdGap::kName,
        pn::StartingPoint::kName, pn::BlockSplit::kName, pn::Screening::kName,
        pn::Parameterized::kName, pn::Distributed::kName, pn::Recession::kName,
        pn::LowRankStart::kName, pn::SampleMean::kName, pn::RelativeIntercepts::kName}) {
    Distance loss(center, name);
    CHECK((loss.as<pn::Scales>() != nullptr) == (name.empty() || name == "scales"));
    CHECK(pn::check_loss(loss, column({1, 2, 3}), 1e-6).passed());
    CHECK(solves_to(solution, loss, absolute));
    const pn::Path path =
        pn::solve_path(loss, absolute, {.count = 3, .min_ratio = 1.0 / 3}, {.tolerance = 1e-12});
    CHECK(near(path.fits.at(2).solution(), solution));
  }
  CHECK(pn::check_penalty(absolute, {.layout = {5}}).passed());

  Distance loss(center);
  CostlyAbsolute costly;
  CHECK(solves_to(solution, loss, costly));
  Bent bent;
  CHECK(solves_to(column({4, 0, -2}), loss, bent));
  CHECK(pn::Separable::kName == "separable" && pn::Faces::kName == "faces");
  CHECK(pn::PenaltyDual::kName == "dual-bound" && pn::LargestLambda::kName == "largest-lambda");
  CHECK(pn::Thresholding::kName == "thresholds" && pn::CostlyProx::kName == "costly-prox");
  CHECK(pn::ConcaveSplit::kName == "concave-split" && pn::UnevenProx::kName == "uneven-prox");
  CHECK(pn::TraceNorm::kName == "trace-norm" && pn::QuadraticTerms::kName == "quadratic-terms");
  Distance far(column({3, 4}), pn::LowRankStart::kName);
  Length length;
  CHECK(solves_to(column({2.4, 3.2}), far, length));

  const auto plain_loss = pn::make_smooth_function(
      loss.shape(), [&](const mat& x, mat* gradient) { return loss.evaluate(x, gradient); });
  const auto plain_penalty = pn::make_prox_operator(
      [&](const mat& x, double lambda) { return costly.value(x, lambda); },
      [&](mat& z, double step, double lambda) { costly.prox(z, step, lambda); });
  costly.prepare({3});
  CHECK(solves_to(solution, *plain_loss, *plain_penalty));
}

}  // namespace

PROXNEWTON_PLUGIN(registry) {
  registry.add<Squares>({"squares"});
  registry.add<Lasso>({"lasso", "The l1 norm.", pn::SeparablePenalty::option_specs()});
}

void check_own_problems() {
  check_capabilities();

  pn::Registry own;
  proxnewton_plugin_register(own);
  CHECK(proxnewton_plugin_abi() == pn::kAbiNumber && holds(pn::catalog_json(own), "\"squares\""));
  pn::Data data = lasso_data();
  data.communicator = std::make_shared<OneRank>();
  const auto loss = own.make_loss("squares", data);
  CHECK(loss->shape().intercept && loss->shape().penalized_rows() == 2 &&
        loss->shape().size() == 3);
  const auto lasso = std::dynamic_pointer_cast<Lasso>(
      own.make(pn::Role::kPenalty, {"lasso", {{"factors", column({0.5, 0})}}}));
  CHECK(solves_to(column({2.5, 0.5, 2}), *loss, *lasso) && lasso->factor(0) == 0.5);
}
