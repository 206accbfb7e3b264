// Problems under an l1 penalty, of the kinds that people bring to OWL-QN.
#include "problem.hpp"

namespace black_box {
namespace {

// A linear-chain conditional random field: 10 labels, 10,000 features, 2,000 chains of 10 tokens.
Problem chain_crf() {
  constexpr int kLabels = 10, kFeatures = 10000, kLength = 10, kTokens = 20000, kActive = 8;
  const arma::mat draws = arma::randu(kActive, kTokens);
  const auto features = arma::conv_to<arma::umat>::from(arma::exp(draws * std::log(kFeatures)) - 1);
  const arma::mat truth = 2 * arma::randn(kLabels, kFeatures),
                  moves = arma::randn(kLabels, kLabels);
  arma::uvec labels(kTokens);
  for (int t = 0; t < kTokens; ++t) {
    arma::vec score = arma::sum(truth.cols(features.col(t)), 1) + 2 * arma::randn(kLabels);
    if (t % kLength != 0) score += moves.col(labels[t - 1]);
    labels[t] = score.index_max();
  }
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::mat w = arma::reshape(x, kLabels, kFeatures + kLabels);
    const arma::mat move = arma::exp(w.tail_cols(kLabels));
    gradient.zeros();
    arma::mat g(gradient.memptr(), kLabels, kFeatures + kLabels, false, true);
    arma::mat emit(kLabels, kLength), forward(kLabels, kLength);
    arma::vec norms(kLength);
    double value = 0;
    for (int first = 0; first < kTokens; first += kLength) {
      for (int t = 0; t < kLength; ++t) {
        arma::vec score = arma::sum(w.cols(features.col(first + t)), 1);
        emit.col(t) = arma::exp(score -= score.max());
        forward.col(t) = emit.col(t);
        if (t > 0) forward.col(t) %= move * forward.col(t - 1);
        forward.col(t) /= norms[t] = arma::accu(forward.col(t));
        value += std::log(norms[t]) - score[labels[first + t]];
      }
      arma::vec backward = arma::ones(kLabels);
      for (int t = kLength - 1; t >= 0; --t) {
        const auto label = labels[first + t];
        arma::vec residual = forward.col(t) % backward;
        residual[label] -= 1;
        for (const auto feature : features.col(first + t)) g.col(feature) += residual;
        if (t == 0) break;
        const arma::vec ahead = emit.col(t) % backward / norms[t];
        g.tail_cols(kLabels) += move % (ahead * forward.col(t - 1).t());
        g(label, kFeatures + labels[first + t - 1]) -= 1;
        value -= w(label, kFeatures + labels[first + t - 1]);
        backward = move.t() * ahead;
      }
    }
    return value;
  };
  return {arma::zeros(kLabels * (kFeatures + kLabels)), smooth, 0.5};
}

// Dense logistic regression on correlated columns: the paper's own experiment.
Problem logistic() {
  const arma::mat a = arma::randn(3000, 30) * arma::randn(30, 1500) / 5 + arma::randn(3000, 1500);
  const arma::vec y = arma::sign(a.head_cols(100) * arma::randn(100) + 3 * arma::randn(3000));
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::vec odds = arma::trunc_exp(-y % (a * x));
    gradient = a.t() * (-y % odds / (1 + odds));
    return arma::accu(arma::log1p(odds));
  };
  return {arma::zeros(1500), smooth, 3};
}

// A million variables in a chain, with a gradient that costs one pass.
Problem million() {
  const arma::vec b = arma::randn(1000000);
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    double value = 0;
    gradient[0] = 0;
    for (arma::uword i = 1; i < x.n_elem; ++i) {
      const double residual = x[i] - 0.9 * x[i - 1] - b[i];
      value += residual * residual / 2;
      gradient[i - 1] -= 0.9 * residual;
      gradient[i] = residual;
    }
    return value;
  };
  return {arma::zeros(b.n_elem), smooth, 0.2};
}

// Logistic regression on 30,000 texts of 30 words, of which a few are common and most are rare.
Problem text_logistic() {
  constexpr int kWords = 50000, kTexts = 30000;
  const arma::umat words = zipf_indices(30, kTexts, kWords);
  const arma::vec truth = 2 * spikes(kWords, 0.2);
  arma::vec labels = arma::randn(kTexts);
  for (int i = 0; i < kTexts; ++i) {
    labels[i] = labels[i] + arma::accu(truth.elem(words.col(i))) > 0 ? 1 : -1;
  }
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    gradient.zeros();
    double value = 0;
    for (int i = 0; i < kTexts; ++i) {
      double score = 0;
      for (const auto word : words.col(i)) score += x[word];
      const double odds = arma::trunc_exp(-labels[i] * score);
      value += std::log1p(odds);
      for (const auto word : words.col(i)) gradient[word] -= labels[i] * odds / (1 + odds);
    }
    return value;
  };
  return {arma::zeros(kWords), smooth, 1};
}

// Robust regression on more features than samples, whose scales span a factor of 30.
Problem robust_regression() {
  arma::mat a = arma::randn(500, 2000);
  a.each_row() %= arma::exp10(1.5 * arma::randu<arma::rowvec>(2000) - 1);
  const arma::vec b = a * spikes(2000, 0.04) + 20 * spikes(500, 0.1) + arma::randn(500) / 2;
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    const arma::vec residual = a * x - b;
    const arma::vec root = arma::sqrt(1 + arma::square(residual));
    gradient = a.t() * (residual / root);
    return arma::accu(root - 1);
  };
  return {arma::zeros(2000), smooth, 15};
}

// Ten classes on 200 features that are correlated with their neighbours.
Problem softmax() {
  constexpr int kClasses = 10, kFeatures = 200, kSamples = 2000;
  arma::mat a = arma::randn(kFeatures, kSamples);
  for (int j = 1; j < kFeatures; ++j) a.row(j) = 0.9 * a.row(j - 1) + 0.44 * a.row(j);
  const arma::mat truth = arma::reshape(spikes(kClasses * kFeatures, 0.1), kClasses, kFeatures);
  const arma::urowvec labels = arma::index_max(truth * a + arma::randn(kClasses, kSamples));
  const auto smooth = [=](const arma::vec& x, arma::vec& gradient) {
    arma::mat scores = arma::reshape(x, kClasses, kFeatures) * a;
    scores.each_row() -= arma::max(scores);
    arma::mat chances = arma::exp(scores);
    const arma::rowvec totals = arma::sum(chances);
    chances.each_row() /= totals;
    double value = arma::accu(arma::log(totals));
    for (int i = 0; i < kSamples; ++i) {
      value -= scores(labels[i], i);
      chances(labels[i], i) -= 1;
    }
    gradient = arma::vectorise(chances * a.t());
    return value;
  };
  return {arma::zeros(kClasses * kFeatures), smooth, 2};
}

}  // namespace

Catalog l1_problems() {
  return {{"chain-crf", chain_crf},
          {"logistic", logistic},
          {"million", million},
          {"text-logistic", text_logistic},
          {"robust-regression", robust_regression},
          {"softmax", softmax}};
}

}  // namespace black_box
