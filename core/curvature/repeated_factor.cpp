#include "core/curvature/repeated_factor.hpp"

namespace proxnewton {

template <class T>
void RepeatedFactor<T>::assign_owners() {
  // Dampings may differ between outputs, far less than a preconditioner notices.
  const auto alike = [](double a, double b) { return std::abs(a - b) <= 1e-3 * std::abs(a); };
  for (Index k = 1; k < parts_.size(); ++k) {
    const bool shares = parts_[k].slots == parts_[0].slots &&
                        std::ranges::equal(parts_[k].weights, parts_[0].weights, alike);
    parts_[k].owner = shares ? 0 : k;
  }
}

template <class T>
std::function<arma::vec(const arma::vec&)> RepeatedFactor<T>::cover(
    const kernels::Lines<T>& gram, const FeatureVariables& variables, const arma::vec& damping,
    const Face& face, Index iterations) {
  // The factors together may hold this many entries more than G does.
  constexpr Index kSpareEntries = 8'000'000;
  parts_.assign(variables.output_count, {});
  for (Index place = 0; place < face.coordinates.n_elem; ++place) {
    const Index j = face.coordinates[place];
    const Index slot = variables.slots[j];
    const double scale = variables.scales[j];
    const double diagonal = scale * gram[slot][slot] * scale + damping[j] + face.curvature[place];
    if (!(diagonal > 0)) return {};
    Part& part = parts_[variables.outputs[j]];
    part.places.push_back(place);
    part.slots.push_back(slot);
    part.inverse_roots.push_back(1 / std::sqrt(diagonal));
    part.weights.push_back(scale * part.inverse_roots.back());
  }
  assign_owners();
  Index entries = 0;
  for (Index k = 0; k < parts_.size(); ++k) {
    entries += parts_[k].owner == k ? parts_[k].slots.size() * parts_[k].slots.size() : 0;
  }
  if (entries > gram.count * gram.count + kSpareEntries) return {};

  factors_.resize(parts_.size());
  for (Index k = 0; k < parts_.size(); ++k) {
    const Part& part = parts_[k];
    if (part.owner != k || part.slots.empty()) continue;
    const auto write_entries = [&](Index column, std::span<const Index> rows, T* out) {
      const T* stored = gram[part.slots[column]];
      for (const Index row : rows) {
        const double entry = stored[part.slots[row]] * part.weights[row] * part.weights[column];
        *out++ = static_cast<T>(row == column ? 1 : entry);
      }
    };
    if (!factors_[k].cover(arma::uvec(part.slots), gram.count, iterations, write_entries))
      return {};
  }
  return [this](const arma::vec& rhs) { return solve(rhs); };
}

template <class T>
arma::vec RepeatedFactor<T>::solve(const arma::vec& rhs) {
  arma::vec solution(rhs.n_elem, arma::fill::none);
  for (const Part& part : parts_) {
    if (part.places.empty()) continue;
    arma::vec own(part.places.size(), arma::fill::none);
    for (Index a = 0; a < own.n_elem; ++a) own[a] = part.inverse_roots[a] * rhs[part.places[a]];
    own = factors_[part.owner].solve(own);
    for (Index a = 0; a < own.n_elem; ++a)
      solution[part.places[a]] = part.inverse_roots[a] * own[a];
  }
  return solution;
}

template class RepeatedFactor<float>;
template class RepeatedFactor<double>;

}  // namespace proxnewton
