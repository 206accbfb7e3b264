#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// The state that a loss carries from one Hessian of a solve to the next. Each Curvature that the
// loss hands out shares in owning it, so it lives as long as the solve keeps one. Returns null
// unless `previous` is such a Curvature, as at the start of a solve.
template <class State>
std::shared_ptr<State> state_behind(const std::shared_ptr<Curvature>& previous,
                                    const std::weak_ptr<State>& state) {
  const bool same_owner = !previous.owner_before(state) && !state.owner_before(previous);
  return same_owner ? state.lock() : nullptr;
}

}  // namespace proxnewton
