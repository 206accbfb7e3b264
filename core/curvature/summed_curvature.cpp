#include "core/curvature/summed_curvature.hpp"

namespace proxnewton {

SummedCurvature::SummedCurvature(std::vector<CurvaturePart> parts, Index size, double factor)
    : parts_(std::move(parts)), size_(size), factor_(factor) {
  for (const CurvaturePart& part : parts_) {
    updates_.push_back(part.curvature->as<CoordinateUpdates>());
  }
}

bool SummedCurvature::offers(std::string_view capability) const {
  if (capability == Preconditioning::kName) {
    return parts_.size() == 1 && parts_[0].curvature->as<Preconditioning>() != nullptr;
  }
  return std::find(updates_.begin(), updates_.end(), nullptr) == updates_.end();
}

arma::vec SummedCurvature::summed(const std::function<arma::vec(Index)>& vector_of) const {
  arma::vec sum(size_);
  for (Index p = 0; p < parts_.size(); ++p) {
    const arma::vec term = vector_of(p);
    if (term.n_elem != parts_[p].size) throw Error("a Hessian returned a vector of the wrong size");
    for (Index j = 0; j < term.n_elem; ++j) sum[j] += factor_ * term[j];
  }
  return sum;
}

arma::vec SummedCurvature::times(const arma::vec& v) {
  return summed([&](Index p) { return parts_[p].curvature->times(v.head(parts_[p].size)); });
}

arma::vec SummedCurvature::diagonal() {
  return summed([&](Index p) { return updates_[p]->diagonal(); });
}

arma::vec SummedCurvature::products() {
  return summed([&](Index p) { return updates_[p]->products(); });
}

arma::mat SummedCurvature::block(Index first, Index count) {
  arma::mat sum(count, count);
  for (Index p = 0; p < parts_.size(); ++p) {
    if (first >= parts_[p].size) continue;
    arma::mat term = updates_[p]->block(first, std::min(count, parts_[p].size - first));
    term.resize(count, count);
    sum += factor_ * term;
  }
  return sum;
}

void SummedCurvature::reset(const arma::vec& step) {
  for (Index p = 0; p < parts_.size(); ++p) updates_[p]->reset(step.head(parts_[p].size));
}

double SummedCurvature::product(Index j) {
  double sum = 0;
  for (Index p = 0; p < parts_.size(); ++p) sum += j < parts_[p].size ? updates_[p]->product(j) : 0;
  return factor_ * sum;
}

void SummedCurvature::move(Index j, double delta) {
  for (Index p = 0; p < parts_.size(); ++p) {
    if (j < parts_[p].size) updates_[p]->move(j, delta);
  }
}

// (c H + F)^-1 = (H + F / c)^-1 / c, where c is the factor and F the face's own Hessian.
std::function<arma::vec(const arma::vec&)> SummedCurvature::preconditioner(const Face& face,
                                                                           Index iterations) {
  auto shrunk = std::make_shared<Face>(face);
  shrunk->curvature /= factor_;
  for (Face::Downdate& downdate : shrunk->downdates) downdate.u /= std::sqrt(factor_);
  auto inverse = parts_[0].curvature->as<Preconditioning>()->preconditioner(*shrunk, iterations);
  if (!inverse) return inverse;
  // `shrunk` is captured to keep it alive: `inverse` may refer to it.
  return [inverse, shrunk, factor = factor_](const arma::vec& v) -> arma::vec {
    return inverse(v) / factor;
  };
}

}  // namespace proxnewton
