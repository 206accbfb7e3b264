#include "problems/penalties/shared/boxed_norms.hpp"

#include "core/numeric/bisection.hpp"

namespace proxnewton {
namespace {

// |x|_2 = min over t of |x|^2 / (2 l2 t) + l2 t / 2, which for a fixed t separates the entries.
// Given their minimizers x(t), this finds the t at which |x(t)| = l2 t.
template <class Entry>
double balancing_parameter(Index size, double l2, Entry entry) {
  const double t = last_that_holds([&](double trial) {
    double squares = 0;
    for (Index k = 0; k < size; ++k) {
      const double share = entry(k, trial) / (l2 * trial);
      squares += share * share;
    }
    return squares > 1;
  });
  return std::clamp(t, kLeastBisected, kMostBisected);
}

// The least cap on |x|_inf at which `rises` is false, and that the box allows.
double resting_cap(const BoxView& box, const std::function<bool(double)>& rises) {
  const double last = last_that_holds(rises);
  double cap = last > 0 ? std::nextafter(last, kInfinity) : 0;
  for (Index k = 0; k < box.lower.size(); ++k) cap = std::max(cap, std::abs(box.clip(k, 0)));
  return cap;
}

}  // namespace

bool BoxView::contains(ConstEntries x) const {
  for (Index k = 0; k < x.size(); ++k) {
    if (x[k] < lower[k] || x[k] > upper[k]) return false;
  }
  return true;
}

void shrink_mix_within(Entries z, ConstEntries metric, const BoxView& box, double l1, double l2) {
  const auto entry = [&](Index k, double t) {
    const double m = metric.empty() ? 1 : metric[k];
    return box.clip(k, soft_threshold(z[k], l1 / m) / (1 + 1 / (m * t)));
  };
  const double t = l2 > 0 ? balancing_parameter(z.size(), l2, entry) : kInfinity;
  for (Index k = 0; k < z.size(); ++k) z[k] = t > kLeastBisected ? entry(k, t) : box.clip(k, 0);
}

// With u = x(t) / t in the dual ball, the conjugate is at most the supremum of (v - u)'x - l1 |x|_1
// in the box. Only entries at a bound add to that.
double mix_conjugate_within(ConstEntries v, const BoxView& box, double l1, double l2) {
  const auto entry = [&](Index k, double t) { return box.clip(k, t * soft_threshold(v[k], l1)); };
  const double t = l2 > 0 ? balancing_parameter(v.size(), l2, entry) : kMostBisected;
  double sum = 0;
  for (Index k = 0; k < v.size(); ++k) {
    const double x = entry(k, t);
    if (x == box.lower[k] || x == box.upper[k]) sum += (v[k] - x / t) * x - l1 * std::abs(x);
  }
  return sum;
}

// The entries are capped at c, which rises while those at the cap pull with more than the level.
void shrink_linf_within(Entries z, const BoxView& box, double level) {
  const double cap = resting_cap(box, [&](double c) {
    double pull = 0;
    for (Index k = 0; k < z.size(); ++k) {
      const double reach = std::copysign(1.0, z[k]) * box.clip(k, z[k]);
      if (reach > c) pull += std::max(std::abs(z[k]) - c, 0.0);
    }
    return pull > level;
  });
  for (Index k = 0; k < z.size(); ++k) z[k] = box.clip(k, std::clamp(z[k], -cap, cap));
}

double linf_conjugate_within(ConstEntries v, const BoxView& box, double level) {
  // A v that was scaled onto the edge of the domain counts as inside.
  constexpr double kEdgeSlack = 1 + 1e-13;
  const double cap = resting_cap(box, [&](double c) {
    double pull = 0;
    for (Index k = 0; k < v.size(); ++k) {
      const double reach = std::copysign(1.0, v[k]) * box.towards(k, v[k]);
      if (v[k] != 0 && reach > c) pull += std::abs(v[k]);
    }
    return pull > kEdgeSlack * level;
  });
  if (cap == kInfinity) return cap;
  double sum = -level * cap;
  for (Index k = 0; k < v.size(); ++k) sum += v[k] * box.clip(k, std::copysign(cap, v[k]));
  return sum;
}

}  // namespace proxnewton
