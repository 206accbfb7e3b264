#include "core/linear/linear_hessian.hpp"

#include <unordered_map>

#include "core/curvature/gram_curvature.hpp"
#include "core/linear/column_curvature.hpp"
#include "core/linear/hessian_plan.hpp"
#include "core/linear/sparse_gram.hpp"
#include "core/linear/split_hessian.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// What a solve's Hessians pass on to each other, whatever their form.
struct Planned {
  virtual ~Planned() = default;
  virtual void set_damping(arma::vec damping) = 0;
  // Zero where the form does not count them.
  virtual double column_passes() const { return 0; }
  HessianPlan plan;
};

// Fills a Gram matrix in the way that suits the data, and keeps what lets it grow.
template <class T>
class GramFiller {
 public:
  // Returns whether the columns before `first` served from memory, and not from the design.
  bool fill(const Sketch& sketch, const LinearModelLoss& loss, const SampleTerms& at, Index first,
            blas::View<T> gram) {
    const Ranks& ranks = sketch.design.ranks();
    bool remembered = true;
    if (at.samples_coupled) {
      panel_.fill_coupled_gram(sketch, loss, at, first, gram);
    } else if (sketch.design.sparse()) {
      sparse_.fill(sketch, first, gram);
    } else if (ranks.all(KeptPanel<T>::fits(sketch)) && (first == 0 || panel_.holds(first))) {
      panel_.fill_gram(sketch, first, gram);
    } else {
      panel_ = {};
      fill_dense_gram(sketch, first, gram);
      remembered = false;
    }
    sum_gram(ranks, first, gram);
    blas::mirror_lower(gram, first);
    return remembered;
  }

 private:
  KeptPanel<T> panel_;
  SparseGram<T> sparse_;
};

template <class T>
class PlannedColumns : public ColumnCurvature<T>, public Planned {
 public:
  using ColumnCurvature<T>::ColumnCurvature;
  void set_damping(arma::vec damping) override {
    ColumnCurvature<T>::set_damping(std::move(damping));
  }
  double column_passes() const override { return this->passes(); }
};

// A Gram matrix that keeps its rows and curvatures, so that it can grow with the working set.
template <class T>
class PlannedGram : public GramCurvature<T>, public Planned {
 public:
  void set_damping(arma::vec damping) override {
    GramCurvature<T>::set_damping(std::move(damping));
  }

  void cover(SampleEvaluator& evaluator, const SampleTerms& at, const arma::uvec& coordinates) {
    const Design& design = evaluator.design();
    Index kept = slot_coordinates_.size();
    for (const Index coordinate : coordinates) give_slot(coordinate);
    if (!reusable(design, at, coordinates.n_elem)) {
      kept = 0;
      slots_.clear();
      slot_coordinates_.clear();
      for (const Index coordinate : coordinates) give_slot(coordinate);
      sample_.emplace(plan.draw(at));
      made_at_.curvature = at.curvature;
      made_at_.samples_coupled = at.samples_coupled;
      if (at.samples_coupled) made_at_.prediction = at.prediction;
    }
    if (slot_coordinates_.size() > kept) {
      if (design.sparse() && !design.view().sparse_columns && !at.samples_coupled) {
        look_ahead(design, evaluator.outputs(), coordinates.n_elem);
      }
      fill(evaluator, kept);
    }
    arma::uvec chosen(coordinates.n_elem, arma::fill::none);
    for (Index j = 0; j < chosen.n_elem; ++j) chosen[j] = slots_.at(coordinates[j]);
    this->select(std::move(chosen));
  }

 private:
  void fill(SampleEvaluator& evaluator, Index kept) {
    const Sketch sketch(evaluator.design(), *sample_, slot_coordinates_);
    const blas::View<T> gram = this->resize(sketch.scales, kept);
    if (filler_.fill(sketch, evaluator.loss(), made_at_, kept, gram)) return;
    for (Index slot = 0; slot < kept; ++slot) {
      const auto found = slots_.find(slot_coordinates_[slot]);
      if (found != slots_.end() && unavailable(evaluator.design(), found->first))
        slots_.erase(found);
    }
  }

  void give_slot(Index coordinate) {
    if (slots_.try_emplace(coordinate, slot_coordinates_.size()).second) {
      slot_coordinates_.push_back(coordinate);
    }
  }

  // A slot whose column is out of focus misses the new entries, so it is given up.
  static bool unavailable(const Design& design, Index coordinate) {
    const Index row = coordinate % design.columns().size();
    return row < design.features() && design.columns()[row].place == Design::kNowhere;
  }

  bool reusable(const Design& design, const SampleTerms& at, Index needed) const {
    const Index slots = slot_coordinates_.size();
    const Index most = plan.lasting() || design.sparse() || at.samples_coupled
                           ? 2 * needed + 300
                           : needed + needed / 2 + 30;
    return sample_ && slots <= most && plan.gram_fits(design, slots) &&
           plan.may_reuse(design, at, made_at_.curvature);
  }

  // Where any growth costs a pass over all columns, it takes in all that are in focus.
  void look_ahead(const Design& design, Index outputs, Index needed) {
    const Index wanted = design.viewed_features().n_elem * outputs;
    if (!design.focused() || wanted > 2 * needed + 200 ||
        !plan.gram_fits(design, wanted + slot_coordinates_.size() - needed)) {
      return;
    }
    for (Index k = 0; k < outputs; ++k) {
      for (const Index j : design.viewed_features()) give_slot(j + k * design.columns().size());
    }
  }

  std::optional<RowSample> sample_;
  SampleTerms made_at_;
  GramFiller<T> filler_;
  std::unordered_map<Index, Index> slots_;
  std::vector<Index> slot_coordinates_;
};

template <class T>
std::shared_ptr<Curvature> planned_form(SampleEvaluator& evaluator, const SampleTerms& at,
                                        const arma::uvec& coordinates, HessianPlan plan,
                                        std::shared_ptr<Curvature> previous) {
  auto gram = std::dynamic_pointer_cast<PlannedGram<T>>(previous);
  auto spare = std::dynamic_pointer_cast<PlannedColumns<T>>(previous);
  previous.reset();
  if (plan.uses_gram()) {
    spare.reset();
    if (!gram) gram = std::make_shared<PlannedGram<T>>();
    gram->plan = std::move(plan);
    gram->cover(evaluator, at, coordinates);
    return gram;
  }
  gram.reset();
  const RowSample sample = plan.draw(at);
  auto columns = std::make_shared<PlannedColumns<T>>(
      Sketch(evaluator.design(), sample, {coordinates.memptr(), coordinates.n_elem}), spare.get());
  columns->plan = std::move(plan);
  return columns;
}

}  // namespace

std::shared_ptr<Curvature> linear_hessian(SampleEvaluator& evaluator, const HessianRequest& request,
                                          double height, bool exact,
                                          std::shared_ptr<Curvature> previous) {
  const SampleTerms& at = evaluator.at(request.point.x);
  auto* last = dynamic_cast<Planned*>(previous.get());
  HessianPlan plan = last == nullptr ? HessianPlan() : std::move(last->plan);
  plan.revise(evaluator.design(), at, request, exact, last == nullptr ? 0 : last->column_passes());

  const auto make = plan.single_precision() ? planned_form<float> : planned_form<double>;
  std::shared_ptr<Curvature> form =
      make(evaluator, at, request.subspace.coordinates, std::move(plan), std::move(previous));
  auto& planned = dynamic_cast<Planned&>(*form);
  const arma::vec diagonal = form->as<CoordinateUpdates>()->diagonal();
  planned.set_damping(planned.plan.damping(evaluator.design(), at, request, diagonal, height));
  return form;
}

arma::mat exact_gram(SampleEvaluator& evaluator, const SampleTerms& at,
                     const arma::uvec& coordinates) {
  const Index count = coordinates.n_elem;
  const RowSample sample(at, 0, true, 0);
  const Sketch sketch(evaluator.design(), sample, {coordinates.memptr(), count});
  arma::mat gram(count, count, arma::fill::none);
  GramFiller<double>().fill(sketch, evaluator.loss(), at, 0, {gram.memptr(), count, count, count});
  return gram % (sketch.scales * sketch.scales.t());
}

}  // namespace proxnewton
