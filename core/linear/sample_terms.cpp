#include "core/linear/sample_terms.hpp"

#include <proxnewton/whole_terms.hpp>

#include "core/data/per_sample.hpp"
#include "core/kernels/samples.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

using Coupling = LinearModelLoss::Coupling;

bool takes_all_samples(const LinearModelLoss& loss, Coupling coupling) {
  return coupling == Coupling::kSamples || loss.as<WholeTerms>() != nullptr;
}

// Some rows of a matrix. They share its memory where it has one column, and else use `room`.
arma::mat run_of(const arma::mat& from, Range rows, arma::mat& room) {
  auto* first = const_cast<double*>(from.memptr());
  if (from.n_cols == 1) return {first + rows.begin, rows.size(), 1, false, true};
  room.set_size(rows.size(), from.n_cols);
  for (Index k = 0; k < from.n_cols; ++k) {
    std::copy_n(from.colptr(k) + rows.begin, rows.size(), room.colptr(k));
  }
  return {room.memptr(), room.n_rows, room.n_cols, false, true};
}

}  // namespace

struct SampleEvaluator::Sums {
  long double value = 0;
  double curvature_size = 0;
  double slope_square = 0;
  kernels::Pairing pairing;
  // As in Ranks::mark, or zero.
  double mark = 0;
  // Those of the residuals, and then those of the curvatures.
  std::vector<double> per_output;
};

// One thread's arrays for a run of samples, and its sums.
struct alignas(64) SampleEvaluator::Scratch {
  Samples samples(Range rows, const arma::mat& prediction, const arma::mat& target, bool coupled) {
    value.set_size(rows.size());
    derivative.set_size(rows.size(), prediction.n_cols);
    curvature.set_size(rows.size(), prediction.n_cols);
    coupling.set_size(coupled ? rows.size() : 0, prediction.n_cols);
    return {rows.begin, prediction, target, value, derivative, curvature, coupling};
  }

  arma::mat predictions, targets, derivative, curvature, coupling;
  arma::vec value;
  Sums sums;
};

arma::mat SampleTerms::curvature_times(const LinearModelLoss& loss, const arma::mat& v) const {
  arma::mat product = curvature % v;
  if (samples_coupled) product -= loss.coupling_times(prediction, v);
  if (!coupling.empty()) product -= coupling.each_col() % arma::sum(coupling % v, 1);
  return product;
}

SampleEvaluator::SampleEvaluator(const LinearModelLoss& loss, const Data& data, Index outputs,
                                 Coupling coupling)
    : loss_(loss),
      outputs_(outputs),
      coupling_(coupling),
      weights_(normalized_weights(data)),
      targets_(checked_per_sample(data.targets, "targets", weights_.n_elem)),
      offset_(offset_per_output(data, outputs)),
      design_(data, weights_) {
  if (outputs == 0 || (coupling == Coupling::kSamples && outputs != 1)) {
    throw InputError("a linear model cannot have " + std::to_string(outputs) + " outputs here");
  }
}

void SampleEvaluator::prepare(SampleTerms& terms) const {
  terms.ranks = ranks();
  terms.residual.set_size(weights_.n_elem, outputs_);
  terms.curvature.set_size(weights_.n_elem, outputs_);
  if (coupling_ == Coupling::kOutputs) terms.coupling.set_size(weights_.n_elem, outputs_);
  terms.samples_coupled = coupling_ == Coupling::kSamples;
}

// A sample of weight zero counts for nothing, even where its loss overflows.
void SampleEvaluator::add_terms(SampleTerms& terms, Range rows, Scratch& scratch) const {
  const bool coupled = coupling_ == Coupling::kOutputs;
  const Index count = rows.size();
  const arma::mat prediction = run_of(terms.prediction, rows, scratch.predictions);
  const arma::mat target = run_of(targets_, rows, scratch.targets);
  Samples samples = scratch.samples(rows, prediction, target, coupled);
  loss_.terms(samples);
  if (samples.value.n_elem != count || samples.derivative.n_elem != count * outputs_ ||
      samples.curvature.n_elem != count * outputs_ ||
      (coupled && samples.coupling.n_elem != count * outputs_)) {
    throw Error("terms() changed the shape of a matrix that it should only fill");
  }
  const double* weight = weights_.memptr() + rows.begin;
  Sums& sums = scratch.sums;
  sums.value += kernels::weighted_sum(weight, samples.value.memptr(), count);
  sums.per_output.resize(2 * outputs_);
  for (Index k = 0; k < outputs_; ++k) {
    const kernels::DerivativeSums own = kernels::weigh(
        weight, {samples.derivative.colptr(k), samples.curvature.colptr(k)}, count,
        {terms.residual.colptr(k) + rows.begin, terms.curvature.colptr(k) + rows.begin});
    double size = own.curvature_size;
    for (Index i = 0; coupled && i < count; ++i) {
      const double coupling = weight[i] > 0 ? std::sqrt(weight[i]) * samples.coupling.at(i, k) : 0;
      terms.coupling.at(rows.begin + i, k) = coupling;
      size -= coupling * coupling;
    }
    sums.curvature_size += std::abs(size) / static_cast<double>(outputs_);
    sums.slope_square += own.slope_square;
    sums.per_output[k] += own.residual;
    sums.per_output[outputs_ + k] += own.curvature;
  }
}

// Over all threads and ranks.
SampleEvaluator::Sums SampleEvaluator::total(const std::vector<Scratch>& scratches) const {
  Sums all{.per_output = std::vector<double>(2 * outputs_)};
  for (const Scratch& scratch : scratches) {
    const Sums& own = scratch.sums;
    all.value += own.value;
    all.curvature_size += own.curvature_size;
    all.slope_square += own.slope_square;
    all.mark += own.mark;
    all.pairing.sum += own.pairing.sum;
    all.pairing.size += own.pairing.size;
    for (Index k = 0; k < own.per_output.size(); ++k) all.per_output[k] += own.per_output[k];
  }
  auto value = static_cast<double>(all.value);
  double marks = all.mark;
  const auto one = [](double& number) { return std::span(&number, 1); };
  ranks().sum_each({one(value), one(all.curvature_size), one(all.slope_square), one(marks),
                    one(all.pairing.sum), one(all.pairing.size), all.per_output});
  ranks().require_same(all.mark, marks);
  all.value = value;
  return all;
}

void SampleEvaluator::store(Sums sums, SampleTerms& terms) const {
  const auto middle = sums.per_output.begin() + static_cast<std::ptrdiff_t>(outputs_);
  terms.value = static_cast<double>(sums.value);
  terms.total_curvature = sums.curvature_size;
  terms.slope_square = sums.slope_square;
  terms.residual_sums.assign(sums.per_output.begin(), middle);
  terms.curvature_sums.assign(middle, sums.per_output.end());
  terms.serial = ++serials_;
}

SampleEvaluator::Sums SampleEvaluator::for_each_run(
    const std::function<void(Range, Scratch&)>& task) const {
  const Index samples = weights_.n_elem;
  const bool whole = takes_all_samples(loss_, coupling_);
  const Index length = whole ? samples : kRowsPerVisit;
  const int parts =
      whole ? 1 : threads_for(kWorkPerSample * static_cast<double>(samples * outputs_));
  std::vector<Scratch> scratches(parts);
  const auto run_part = [&](int part) {
    const Range rows = share(samples, part, parts);
    // Terms that couple samples call on the other ranks, even from a rank with no rows.
    if (coupling_ == Coupling::kSamples) return task(rows, scratches[part]);
    for_runs(rows, length, [&](Range run) { task(run, scratches[part]); });
  };
  ranks().guard([&] { run_parts(parts, run_part); });
  return total(scratches);
}

void SampleEvaluator::complete(SampleTerms& terms) const {
  prepare(terms);
  store(for_each_run([&](Range rows, Scratch& scratch) { add_terms(terms, rows, scratch); }),
        terms);
}

double SampleEvaluator::value_without_coefficients() const {
  SampleTerms terms;
  terms.prediction = offset_;
  if (offset_.empty()) terms.prediction.zeros(weights_.n_elem, outputs_);
  complete(terms);
  return terms.value;
}

// Points are compared within the focus, so those that reach outside it are forgotten.
void SampleEvaluator::focus(const std::optional<arma::uvec>& features) {
  design_.focus(features);
  for (SampleTerms& terms : recent_) {
    bool inside = true;
    for_each_nonzero(terms.x, [&](Index j) { inside = inside && design_.in_focus(j); });
    if (!inside) terms.x.reset();
  }
}

const SampleTerms& SampleEvaluator::at(const arma::mat& x, arma::mat* gradient) {
  if (x.n_rows != design_.columns().size() || x.n_cols != outputs_) {
    throw InputError("the point is " + shape_text(x.n_rows, x.n_cols) + ", but the model has " +
                     shape_text(design_.columns().size(), outputs_) + " coefficients");
  }
  const bool is_newest = design_.same_point(x, recent_[newest_].x);
  if (!is_newest) newest_ = 1 - newest_;
  SampleTerms& terms = recent_[newest_];
  if (!is_newest && !design_.same_point(x, terms.x)) {
    terms.x.reset();
    MatrixPass pass{.coefficients = &x, .prediction = &terms.prediction};
    if (takes_all_samples(loss_, coupling_)) {
      ranks().require_same(x);
      design_.run(pass, offset_);
      complete(terms);
    } else {
      prepare(terms);
      std::vector<Scratch> scratches(design_.view().pass_parts(outputs_));
      scratches[0].sums.mark = ranks().mark(x);
      pass.visit = [&](Range rows, int part) { add_terms(terms, rows, scratches[part]); };
      pass.residual = &terms.residual;
      pass.product = std::exchange(gradient, nullptr);
      bool summed = false;
      const auto sums = [&] {
        if (!std::exchange(summed, true)) store(total(scratches), terms);
        return terms.residual_sums;
      };
      ranks().guard([&] { design_.run(pass, offset_, sums); });
      sums();
    }
    terms.x = x;
  } else if (!terms.stamp.is_current()) {
    complete(terms);
  }
  terms.stamp.renew();
  if (gradient != nullptr) {
    design_.run({.residual = &terms.residual, .product = gradient}, {},
                [&] { return terms.residual_sums; });
  }
  return terms;
}

const SampleTerms& SampleEvaluator::evaluate(const arma::mat& x, arma::mat* gradient) {
  for (SampleTerms& terms : recent_) {
    if (design_.same_point(x, terms.x)) terms.stamp = {};
  }
  return at(x, gradient);
}

void SampleEvaluator::add_conjugates(const DualResidual& u, const arma::mat& prediction,
                                     double scale, Range rows, Scratch& scratch) const {
  // Conjugates do not depend on the predictions, so all runs of one length share their zeros.
  if (scratch.predictions.n_rows != rows.size()) scratch.predictions.zeros(rows.size(), outputs_);
  const arma::mat target = run_of(targets_, rows, scratch.targets);
  Samples samples = scratch.samples(rows, scratch.predictions, target, false);
  const double* weight = weights_.memptr() + rows.begin;
  for (Index k = 0; k < outputs_; ++k) {
    const double* base = u.base->colptr(k) + rows.begin;
    const kernels::DualResiduals own =
        u.shares == nullptr
            ? kernels::DualResiduals{base, weight, 0}
            : kernels::DualResiduals{base, u.shares->colptr(k) + rows.begin, u.excess[k]};
    const kernels::Pairing pairing =
        kernels::dual_slopes(weight, own, prediction.colptr(k) + rows.begin, scale, rows.size(),
                             samples.derivative.colptr(k));
    scratch.sums.pairing.sum += pairing.sum;
    scratch.sums.pairing.size += pairing.size;
  }
  loss_.conjugates(samples);
  if (samples.value.n_elem != rows.size()) throw Error("conjugates() changed the shape of value");
  scratch.sums.value += kernels::weighted_sum(weight, samples.value.memptr(), rows.size());
}

double SampleEvaluator::conjugate_sum(const arma::mat& residual, double scale) const {
  const Sums sums = for_each_run([&](Range rows, Scratch& scratch) {
    add_conjugates({&residual}, residual, scale, rows, scratch);
  });
  return static_cast<double>(sums.value);
}

double SampleEvaluator::conjugate_gap(const SampleTerms& at, const DualResidual& u,
                                      double scale) const {
  // Just inside, so that undoing the weights cannot round a slope out of the conjugate's domain.
  scale *= 1 - 2 * kEpsilon;
  const Sums sums = for_each_run([&](Range rows, Scratch& scratch) {
    add_conjugates(u, at.prediction, scale, rows, scratch);
  });
  return at.value + static_cast<double>(sums.value) -
         scale * (sums.pairing.sum - kEpsilon * sums.pairing.size);
}

bool SampleEvaluator::has_conjugates() const {
  Scratch scratch;
  const Range rows{0, takes_all_samples(loss_, coupling_) ? weights_.n_elem : 1};
  const auto probe = [&] {
    const arma::mat zeros(rows.size(), outputs_, arma::fill::zeros);
    add_conjugates({&zeros}, zeros, 0, rows, scratch);
    return scratch.value[0];
  };
  return ranks().any(!weights_.empty() && !std::isnan(ranks().guard(probe)));
}

}  // namespace proxnewton
