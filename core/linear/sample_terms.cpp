#include "core/linear/sample_terms.hpp"

#include <proxnewton/whole_terms.hpp>

#include "core/data/column_statistics.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

using Coupling = LinearModelLoss::Coupling;

const arma::mat& checked_per_sample(const arma::mat& values, const std::string& name,
                                    Index samples) {
  if (values.n_rows != samples) {
    throw InputError("there are " + std::to_string(samples) + " samples, but " +
                     std::to_string(values.n_rows) + " rows of " + name);
  }
  for (Index k = 0; k < values.n_elem; ++k) {
    if (std::abs(values[k]) <= kLargestValue) continue;
    throw InputError("the " + name + " must be finite, and at most 1e150 in size, but sample " +
                     std::to_string(k % samples + 1) + " has " + text(values[k]));
  }
  return values;
}

arma::mat offset_per_output(const Data& data, Index outputs) {
  if (data.offset.empty()) return {};
  checked_per_sample(data.offset, "offsets", data.samples.rows());
  if (data.offset.n_cols == outputs) return data.offset;
  if (data.offset.n_cols == 1) return arma::repmat(data.offset, 1, outputs);
  throw InputError("the offsets have " + std::to_string(data.offset.n_cols) +
                   " columns, but the model has " + std::to_string(outputs));
}

bool takes_all_samples(const LinearModelLoss& loss, Coupling coupling) {
  return coupling == Coupling::kSamples || loss.as<WholeTerms>() != nullptr;
}

void copy_run(const arma::mat& from, Range rows, arma::mat& to) {
  to.set_size(rows.size(), from.n_cols);
  for (Index k = 0; k < from.n_cols; ++k) {
    std::copy_n(from.colptr(k) + rows.begin, rows.size(), to.colptr(k));
  }
}

}  // namespace

arma::vec normalized_weights(const Data& data) {
  const Index samples = data.samples.rows();
  const Ranks ranks(data.communicator.get());
  if (ranks.all(samples == 0) || data.samples.columns() == 0) {
    throw InputError("needs samples and features, but the data are " +
                     shape_text(samples, data.samples.columns()));
  }
  const double total =
      ranks.total(data.weights.empty() ? static_cast<double>(samples) : arma::accu(data.weights));
  if (data.weights.empty()) return arma::vec(samples).fill(1 / total);
  checked_per_sample(data.weights, "weights", samples);
  if (const Index i = data.weights.index_min(); data.weights[i] < 0) {
    throw InputError("weights must not be negative, but sample " + std::to_string(i + 1) +
                     " has the weight " + text(data.weights[i]));
  }
  if (total == 0) throw InputError("all weights are zero");
  return data.weights / total;
}

// One thread's arrays for a run of samples, and its sums.
struct alignas(64) SampleEvaluator::Scratch {
  Samples samples(Range rows, Index outputs, bool coupled) {
    value.set_size(rows.size());
    derivative.set_size(rows.size(), outputs);
    curvature.set_size(rows.size(), outputs);
    coupling.set_size(coupled ? rows.size() : 0, outputs);
    return {rows.begin, prediction, target, value, derivative, curvature, coupling};
  }

  arma::mat prediction, target, derivative, curvature, coupling;
  arma::vec value;
  long double value_sum = 0;
  double curvature_sum = 0;
  double slope_sum = 0;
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
  copy_run(terms.prediction, rows, scratch.prediction);
  copy_run(targets_, rows, scratch.target);
  Samples samples = scratch.samples(rows, outputs_, coupled);
  loss_.terms(samples);
  if (samples.value.n_elem != count || samples.derivative.n_elem != count * outputs_ ||
      samples.curvature.n_elem != count * outputs_ ||
      (coupled && samples.coupling.n_elem != count * outputs_)) {
    throw Error("terms() changed the shape of a matrix that it should only fill");
  }
  const double* weight = weights_.memptr() + rows.begin;
  for_each_outside(weight, {std::numeric_limits<double>::denorm_min(), kInfinity}, nullptr, count,
                   [&](Index i) {
                     samples.value[i] = 0;
                     for (Index k = 0; k < outputs_; ++k) {
                       samples.derivative.at(i, k) = samples.curvature.at(i, k) = 0;
                       if (coupled) samples.coupling.at(i, k) = 0;
                     }
                   });
  double value = 0;
  kernels::add_dots({weight, 0, 1, count}, samples.value.memptr(), &value);
  scratch.value_sum += value;
  for (Index k = 0; k < outputs_; ++k) {
    const double* first = samples.derivative.colptr(k);
    const double* second = samples.curvature.colptr(k);
    double* residual = terms.residual.colptr(k) + rows.begin;
    double* curvature = terms.curvature.colptr(k) + rows.begin;
    double size = 0;
    double slopes = 0;
#pragma omp simd reduction(+ : size, slopes)
    for (Index i = 0; i < count; ++i) {
      residual[i] = weight[i] * first[i];
      curvature[i] = weight[i] * second[i];
      size += std::abs(curvature[i]);
      slopes += residual[i] * first[i];
    }
    for (Index i = 0; coupled && i < count; ++i) {
      const double coupling = std::sqrt(weight[i]) * samples.coupling.at(i, k);
      terms.coupling.at(rows.begin + i, k) = coupling;
      size -= coupling * coupling;
    }
    scratch.curvature_sum += std::abs(size) / static_cast<double>(outputs_);
    scratch.slope_sum += slopes;
  }
}

namespace {

template <class Scratches>
void collect_sums(const Scratches& scratches, const Ranks& ranks, SampleTerms& totals) {
  long double value = 0;
  totals.total_curvature = totals.slope_square = 0;
  for (const auto& scratch : scratches) {
    value += scratch.value_sum;
    totals.total_curvature += scratch.curvature_sum;
    totals.slope_square += scratch.slope_sum;
  }
  totals.value = static_cast<double>(value);
  ranks.add_up(totals.value, totals.total_curvature, totals.slope_square);
}

}  // namespace

void SampleEvaluator::for_each_run(const std::function<void(Range, Scratch&)>& task,
                                   SampleTerms& totals) const {
  const Index samples = weights_.n_elem;
  const bool whole = takes_all_samples(loss_, coupling_);
  const Index length = whole ? samples : kRowsPerVisit;
  const int parts =
      whole ? 1 : threads_for(kWorkPerSample * static_cast<double>(samples * outputs_));
  std::vector<Scratch> scratches(parts);
  const auto run_part = [&](int part) {
    const Range rows = share(samples, part, parts);
    for_runs(rows, length, [&](Range run) { task(run, scratches[part]); });
  };
  ranks().guard([&] { run_parts(parts, run_part); });
  collect_sums(scratches, ranks(), totals);
}

void SampleEvaluator::complete(SampleTerms& terms) const {
  prepare(terms);
  for_each_run([&](Range rows, Scratch& scratch) { add_terms(terms, rows, scratch); }, terms);
}

double SampleEvaluator::value_without_coefficients() const {
  SampleTerms terms;
  terms.prediction = offset_;
  if (offset_.empty()) terms.prediction.zeros(weights_.n_elem, outputs_);
  complete(terms);
  return terms.value;
}

const SampleTerms& SampleEvaluator::at(const arma::mat& x, arma::mat* gradient) {
  if (x.n_rows != design_.columns().size() || x.n_cols != outputs_) {
    throw InputError("the point is " + shape_text(x.n_rows, x.n_cols) + ", but the model has " +
                     shape_text(design_.columns().size(), outputs_) + " coefficients");
  }
  const bool is_newest = same_bits(x, recent_[newest_].x);
  if (!is_newest) newest_ = 1 - newest_;
  SampleTerms& terms = recent_[newest_];
  if (!is_newest && !same_bits(x, terms.x)) {
    terms.x.reset();
    ranks().require_same(x);
    MatrixPass pass{.coefficients = &x, .prediction = &terms.prediction};
    if (takes_all_samples(loss_, coupling_)) {
      design_.run(pass, offset_);
      complete(terms);
    } else {
      prepare(terms);
      std::vector<Scratch> scratches(design_.view().pass_parts(outputs_));
      pass.visit = [&](Range rows, int part) { add_terms(terms, rows, scratches[part]); };
      pass.residual = &terms.residual;
      pass.product = std::exchange(gradient, nullptr);
      ranks().guard([&] { design_.run(pass, offset_); });
      collect_sums(scratches, ranks(), terms);
    }
    terms.x = x;
  } else if (!terms.stamp.is_current()) {
    complete(terms);
  }
  terms.stamp.renew();
  if (gradient != nullptr) *gradient = design_.transposed_times(terms.residual);
  return terms;
}

const SampleTerms& SampleEvaluator::evaluate(const arma::mat& x, arma::mat* gradient) {
  for (SampleTerms& terms : recent_) {
    if (same_bits(x, terms.x)) terms.stamp = {};
  }
  return at(x, gradient);
}

double SampleEvaluator::conjugate_run(const arma::mat* residual, double scale, Range rows,
                                      Scratch& scratch) const {
  scratch.prediction.zeros(rows.size(), outputs_);
  copy_run(targets_, rows, scratch.target);
  Samples samples = scratch.samples(rows, outputs_, false);
  const double* weight = weights_.memptr() + rows.begin;
  for (Index k = 0; k < outputs_; ++k) {
    for (Index i = 0; i < rows.size(); ++i) {
      const bool counts = residual != nullptr && weight[i] > 0;
      samples.derivative.at(i, k) =
          counts ? scale * residual->at(rows.begin + i, k) / weight[i] : 0;
    }
  }
  loss_.conjugates(samples);
  if (samples.value.n_elem != rows.size()) throw Error("conjugates() changed the shape of value");
  if (residual == nullptr) return samples.value[0];
  double sum = 0;
  for (Index i = 0; i < rows.size(); ++i) sum += weight[i] > 0 ? weight[i] * samples.value[i] : 0;
  return sum;
}

double SampleEvaluator::conjugate_sum(const arma::mat& residual, double scale) const {
  SampleTerms totals;
  for_each_run(
      [&](Range rows, Scratch& scratch) {
        scratch.value_sum += conjugate_run(&residual, scale, rows, scratch);
      },
      totals);
  return totals.value;
}

bool SampleEvaluator::has_conjugates() const {
  Scratch scratch;
  const Range rows{0, takes_all_samples(loss_, coupling_) ? weights_.n_elem : 1};
  const auto probe = [&] { return conjugate_run(nullptr, 0, rows, scratch); };
  return ranks().any(!weights_.empty() && !std::isnan(ranks().guard(probe)));
}

}  // namespace proxnewton
