// `lbfgs` and `bfgs`. Their pairs cover all variables, and so outlast any change of the subspace.
#include <proxnewton/registry.hpp>

#include "solvers/hessians/compact_bfgs.hpp"
#include "solvers/hessians/secant.hpp"

namespace proxnewton {
namespace {

// Every variable: for a mirrored subspace, the upper triangle by columns.
Subspace enclosing_space(const Subspace& part) {
  const Index rows = part.shape.rows;
  Subspace whole{part.shape, arma::uvec(part.mirrored ? rows * (rows + 1) / 2 : part.shape.size()),
                 part.mirrored};
  Index next = 0;
  for (Index column = 0; column < part.shape.columns; ++column) {
    for (Index row = 0; row < (part.mirrored ? column + 1 : rows); ++row) {
      whole.coordinates[next++] = column * rows + row;
    }
  }
  return whole;
}

// Where the variables lie in that space.
arma::uvec enclosed_places(const Subspace& part) {
  arma::uvec places = part.coordinates;
  if (!part.mirrored) return places;
  for (Index& place : places) {
    const Index column = place / part.shape.rows;
    place = column * (column + 1) / 2 + place % part.shape.rows;
  }
  return places;
}

class BfgsHessian : public HessianApprox, public IgnoresResidual {
 public:
  struct Memory {
    Index pairs = std::numeric_limits<Index>::max();
    double bytes = kInfinity;
    // Whether the matrix itself replaces the pairs, once it is smaller.
    bool go_dense = false;
    // Whether each pair, and not the first alone, sets the factor of the initial diagonal.
    bool rescale = true;
  };
  explicit BfgsHessian(Memory memory) : memory_(memory) {}

  bool provides(std::string_view capability) const override {
    return capability == CoordinateUpdates::kName || capability == Preconditioning::kName;
  }

  Curvature& approximate(const HessianRequest& request) override {
    curvature_.reset();
    if (form_.size() == 0 || whole_.mirrored != request.subspace.mirrored) {
      whole_ = enclosing_space(request.subspace);
      form_ = CompactBfgs(whole_.size());
      dense_.reset();
    }
    places_ = enclosed_places(request.subspace);
    const arma::vec known = dense_.empty() ? arma::vec() : form_.diagonal();
    form_.learn_diagonal(places_, request.diagonal_guess);
    if (dense_.empty()) {
      curvature_ = form_.curvature(places_, scale_);
      return *curvature_;
    }
    // No step has moved a new variable, so its entry of the initial diagonal simply adds.
    for (const Index place : places_) {
      if (known[place] == 0) dense_.at(place, place) += scale_ * form_.diagonal()[place];
    }
    curvature_ = dense_curvature(dense_.submat(places_, places_));
    return *curvature_;
  }

  bool update(const Iterate& from, const Iterate& to) override {
    curvature_.reset();
    const arma::vec s = whole_.values(to.x - from.x);
    arma::vec y = whole_.reduce(to.gradient - from.gradient);
    const SecantMeasure measure(s, y, form_.diagonal());
    if (measure.flat()) lengthen_steps();
    if (!measure.curved()) return false;
    if (!dense_.empty() && update_dense(s, y)) return true;

    // The usual upper estimate follows the few stiffest directions, which the pairs already cover,
    // and shortens the step in all others.
    if (memory_.rescale || form_.pairs() == 0) scale_ = measure.lower();
    form_.add(s, std::move(y));
    while (form_.pairs() > memory_.pairs || (form_.pairs() > 1 && form_.bytes() > memory_.bytes)) {
      form_.drop_oldest();
    }
    if (memory_.go_dense && 2 * form_.pairs() >= form_.size()) {
      dense_ = form_.matrix(scale_);
      drop_pairs();
    }
    return true;
  }

 private:
  void drop_pairs() {
    while (form_.pairs() > 0) form_.drop_oldest();
  }

  // Where g is linear, curvature that was seen elsewhere only holds the steps back.
  void lengthen_steps() {
    drop_pairs();
    dense_.reset();
    scale_ = std::max(scale_ / 4, 1e-100);
  }

  // Gives up the matrix, and returns false, where rounding has spoilt it.
  bool update_dense(const arma::vec& s, const arma::vec& y) {
    arma::vec lost = dense_ * s;
    const double curvature = arma::dot(s, lost);
    if (!(curvature > 1e-14 * arma::accu(arma::square(s) % arma::abs(dense_.diag())))) {
      dense_.reset();
      return false;
    }
    lost /= std::sqrt(curvature);
    const arma::vec gained = y / std::sqrt(arma::dot(s, y));
    for (Index j = 0; j < s.n_elem; ++j) dense_.col(j) += gained[j] * gained - lost[j] * lost;
    return true;
  }

  Memory memory_;
  Subspace whole_;
  arma::uvec places_;
  CompactBfgs form_;
  arma::mat dense_;
  double scale_ = 1;
  std::shared_ptr<Curvature> curvature_;
};

}  // namespace

void add_bfgs_hessians(Registry& registry) {
  registry.add(Role::kHessian,
               {"lbfgs",
                "Limited-memory BFGS in compact form. Needs only gradients.",
                {OptionSpec::integer("memory", 20, 1, "How many steps it remembers.")}},
               [](const Options& options) {
                 return std::make_shared<BfgsHessian>(
                     BfgsHessian::Memory{.pairs = options.integer("memory")});
               });
  registry.add(
      Role::kHessian,
      {"bfgs",
       "BFGS with all steps: in compact form, or as a matrix once that is smaller. Needs only "
       "gradients.",
       {OptionSpec::flag("rescale", true,
                         "While the form is compact, scale the initial matrix by the latest step "
                         "and not by the first."),
        OptionSpec::number("megabytes", 2048, Bounds::above(0),
                           "Beyond this much memory for the steps, the oldest are forgotten.")}},
      [](const Options& options) {
        return std::make_shared<BfgsHessian>(
            BfgsHessian::Memory{.bytes = 1e6 * options.number("megabytes"),
                                .go_dense = true,
                                .rescale = options.flag("rescale")});
      });
}

}  // namespace proxnewton
