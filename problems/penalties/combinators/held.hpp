// What the combinators share.
#pragma once

#include <proxnewton/iterative_prox.hpp>
#include <proxnewton/penalty_combinators.hpp>

#include "core/separable/blocks.hpp"

namespace proxnewton {

// A combinator's part. One that the user gave is prepared along with the whole; one that came from
// restricted() or convex_part() is prepared already.
class Held {
 public:
  explicit Held(std::shared_ptr<ProxOperator> owned)
      : owned_(std::move(owned)),
        part_(owned_.get()),
        separable_(dynamic_cast<const Separable*>(part_)) {
    if (part_ == nullptr) throw InputError("a penalty to combine is null: make it first");
  }
  explicit Held(const ProxOperator& borrowed)
      : part_(&borrowed), separable_(dynamic_cast<const Separable*>(part_)) {}

  void prepare(const Layout& layout) const {
    if (owned_) owned_->prepare(layout);
  }
  const ProxOperator& operator*() const { return *part_; }
  const ProxOperator* operator->() const { return part_; }
  // For a part that is known to offer it. Found once, as coordinate descent asks often.
  const Separable* separable() const { return separable_; }

  // Whether the part derives from the capability of this name, and offers it.
  bool has(std::string_view name) const {
    return is<Separable>(name) || is<Faces>(name) || is<PenaltyDual>(name) ||
           is<LargestLambda>(name) || is<Thresholding>(name) || is<ConcaveSplit>(name) ||
           is<CostlyProx>(name) || is<IterativeProx>(name);
  }

 private:
  template <class Capability>
  bool is(std::string_view name) const {
    return name == Capability::kName && part_->as<Capability>() != nullptr;
  }

  std::shared_ptr<ProxOperator> owned_;
  const ProxOperator* part_;
  const Separable* separable_;
};

}  // namespace proxnewton
