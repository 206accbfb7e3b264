// BlockPenalty is a group penalty whose term calls the subclass.
#include <proxnewton/block_penalty.hpp>

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "problems/penalties/shared/group_penalty.hpp"

namespace proxnewton {
namespace {

// A view that is only read.
arma::vec block_view(ConstEntries x) {
  return {const_cast<double*>(x.data()), x.size(), false, true};
}

// weight * phi(x).
class SubclassTerm : public GroupTerm {
 public:
  explicit SubclassTerm(const BlockPenalty& phi) : phi_(phi) {}

  // Finds out which optional functions are there, by a call on a block of a size that occurs.
  void probe(Index size) {
    const arma::vec zero(size, arma::fill::zeros);
    if (const double value = phi_.block_value(zero); value != 0) {
      throw InputError("block_value() must be 0 at zero, but is " + text(value));
    }
    has_dual_norm_ = !std::isnan(phi_.block_dual_norm(zero));
    has_conjugate_ = !std::isnan(phi_.block_conjugate(zero));
  }

  bool has_dual() const override { return has_dual_norm_ || has_conjugate_; }
  bool is_norm() const override { return has_dual_norm_ && !has_conjugate_; }
  bool is_constraint() const override { return !phi_.needs_lambda(); }

  double value(ConstEntries x, double weight) const override {
    return weighted(weight, phi_.block_value(block_view(x)));
  }
  void prox(Entries z, double level, double weight) const override {
    arma::vec block(z.data(), z.size(), false, true);
    phi_.block_prox(block, level * weight);
  }
  double dual_norm(ConstEntries v, double weight) const override {
    return has_dual_norm_ ? phi_.block_dual_norm(block_view(v)) / weight : 0;
  }
  bool leaves_zero(ConstEntries gradient, double level, double weight) const override {
    arma::vec z = -block_view(gradient);
    if (is_norm()) return exceeds(entries(z), level, weight);
    phi_.block_prox(z, level * weight);
    return !z.is_zero();
  }
  // A v that was scaled onto the edge of the conjugate's domain is kept inside it.
  double conjugate(ConstEntries v, double level, double weight) const override {
    if (!has_conjugate_) return 0;
    const double inward = has_dual_norm_ ? 1 - 16 * kEpsilon : 1;
    return level * weight * phi_.block_conjugate(block_view(v) * (inward / (level * weight)));
  }

 private:
  const BlockPenalty& phi_;
  bool has_dual_norm_ = true;
  bool has_conjugate_ = false;
};

}  // namespace

struct BlockPenalty::State {
  State(const BlockPenalty& phi, const Options& options)
      : term(std::make_shared<SubclassTerm>(phi)), sum(make_group_penalty(term, options)) {}

  std::shared_ptr<SubclassTerm> term;
  std::shared_ptr<ProxOperator> sum;
  const Separable& separable = dynamic_cast<const Separable&>(*sum);
  const PenaltyDual& dual = dynamic_cast<const PenaltyDual&>(*sum);
};

std::vector<OptionSpec> BlockPenalty::option_specs(std::vector<OptionSpec> more) {
  return group_penalty_specs(std::move(more));
}

BlockPenalty::BlockPenalty(const Options& options)
    : state_(std::make_unique<State>(*this, options)) {}

BlockPenalty::~BlockPenalty() = default;

double BlockPenalty::block_dual_norm(const arma::vec& /*v*/) const { return kNaN; }
double BlockPenalty::block_conjugate(const arma::vec& /*v*/) const { return kNaN; }

bool BlockPenalty::offers(std::string_view capability) const {
  const bool conditional = capability == PenaltyDual::kName || capability == LargestLambda::kName;
  return !conditional || state_->sum->offers(capability);
}

void BlockPenalty::prepare(const Layout& layout) {
  state_->sum->prepare(layout);
  state_->term->probe(blocks().size(0));
}

double BlockPenalty::value(const arma::mat& x, double lambda) const {
  return state_->sum->value(x, lambda);
}

void BlockPenalty::prox(arma::mat& z, double step, double lambda) const {
  state_->sum->prox(z, step, lambda);
}

bool BlockPenalty::elementwise() const { return state_->separable.elementwise(); }

Blocks BlockPenalty::blocks() const { return state_->separable.blocks(); }

Blocks BlockPenalty::unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const {
  return state_->separable.unsettled(x, gradient, lambda);
}

std::unique_ptr<ProxOperator> BlockPenalty::restricted(const Blocks& blocks,
                                                       const arma::vec& repeats) const {
  return state_->separable.restricted(blocks, repeats);
}

void BlockPenalty::prox_block(Index block, std::span<double> z, double step, double lambda) const {
  state_->separable.prox_block(block, z, step, lambda);
}

std::optional<arma::uvec> BlockPenalty::unpenalized(double lambda) const {
  return state_->dual.unpenalized(lambda);
}

double BlockPenalty::dual_scale(const arma::mat& v, double lambda) const {
  return state_->dual.dual_scale(v, lambda);
}

double BlockPenalty::conjugate(const arma::mat& v, double lambda) const {
  return state_->dual.conjugate(v, lambda);
}

double BlockPenalty::largest_lambda(const arma::mat& gradient) const {
  return dynamic_cast<const LargestLambda&>(*state_->sum).largest_lambda(gradient);
}

}  // namespace proxnewton
