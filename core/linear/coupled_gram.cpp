// The Gram matrix of a loss whose curvature C couples the samples.
#include "core/linear/sketch.hpp"

namespace proxnewton {

// Z'(C Z), where C Z is made in double precision from a few columns at a time.
template <class T>
void KeptPanel<T>::fill_coupled_gram(const Sketch& sketch, const LinearModelLoss& loss,
                                     const SampleTerms& at, Index first, blas::View<T> gram) {
  constexpr Index kWidth = 128;
  constexpr Index kBatch = 8;
  const Index samples = sketch.sample.rows.size();
  const Index count = sketch.columns.size();

  const double unit = 1 / (sketch.sample.scale * sketch.sample.scale);
  Buffer<T> curved_memory(samples * std::min(kWidth, count - first));
  const blas::View<T> plain = gather(sketch, first, arma::ones(samples));
  for (Index left = first; left < count; left += kWidth) {
    const Index width = std::min(kWidth, count - left);
    const blas::View<T> curved{curved_memory.data(), samples, width, samples};
    for_shares(width, 10 * static_cast<double>(samples), [&](Range some) {
      for (Index j = some.begin; j < some.end; j += kBatch) {
        arma::mat z(samples, std::min<Index>(kBatch, some.end - j), arma::fill::none);
        for (Index k = 0; k < z.n_cols; ++k)
          std::copy_n(&plain(0, left + j + k), samples, z.colptr(k));
        const arma::mat coupled = loss.coupling_times(at.prediction, z);
        if (arma::size(coupled) != arma::size(z)) throw Error("coupling_times(): wrong shape");
        for (Index k = 0; k < z.n_cols; ++k) {
          T* to = &curved(0, j + k);
          for (Index i = 0; i < samples; ++i) {
            to[i] = static_cast<T>(unit * (at.curvature[i] * z.at(i, k) - coupled.at(i, k)));
          }
        }
      }
    });
    blas::multiply<T>(1, curved.t(), plain.part(0, 0, samples, left + width), 0,
                      gram.part(left, 0, width, left + width));
  }
}

template void KeptPanel<float>::fill_coupled_gram(const Sketch&, const LinearModelLoss&,
                                                  const SampleTerms&, Index, blas::View<float>);
template void KeptPanel<double>::fill_coupled_gram(const Sketch&, const LinearModelLoss&,
                                                   const SampleTerms&, Index, blas::View<double>);

}  // namespace proxnewton
