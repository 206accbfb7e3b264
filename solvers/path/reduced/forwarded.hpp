#pragma once

#include <proxnewton/component.hpp>
#include <tuple>

namespace proxnewton {

// Some capabilities of a component that another one wraps, each found once.
template <class... Capabilities>
class Forwarded {
 public:
  explicit Forwarded(Component& inner)
      : inner_(&inner), found_(dynamic_cast<Capabilities*>(&inner)...) {}

  bool offers(std::string_view name) const {
    return ((name == Capabilities::kName && std::get<Capabilities*>(found_) != nullptr) || ...) &&
           inner_->offers(name);
  }
  // Whether it offers each of these that `other` does.
  bool matches(const Component& other) const {
    return ((other.as<Capabilities>() == nullptr || offers(Capabilities::kName)) && ...);
  }
  // One that is offered.
  template <class Capability>
  Capability& get() const {
    return *std::get<Capability*>(found_);
  }

 private:
  Component* inner_;
  std::tuple<Capabilities*...> found_;
};

template <class... Capabilities>
bool offers_any(const Component& component) {
  return ((component.as<Capabilities>() != nullptr) || ...);
}

}  // namespace proxnewton
