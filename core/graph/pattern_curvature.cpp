#include "core/graph/pattern_curvature.hpp"

namespace proxnewton {
namespace {

// Entries of M D M, for sparse symmetric matrices M and D.
class SparseSandwich {
 public:
  SparseSandwich(const SquareColumns<double>& m, const SquareColumns<Index>& d,
                 const arma::vec& amounts)
      : m_(m), d_(d), amounts_(amounts), column_(m.order()) {}

  // Makes column j the one that entry() reads.
  void choose(Index j) {
    if (terms_ > column_.size() / kEntriesPerTerm) {
      std::fill(column_.begin(), column_.end(), 0);
    } else if (terms_ > 0) {
      for_each_term(chosen_, [&](Index i, double, Index) { column_[i] = 0; });
    }
    terms_ = for_each_term(
        j, [&](Index i, double m, Index k) { column_[i] += m * amounts_[d_.values[k]]; });
    chosen_ = j;
  }

  // Follows a change of D's entry (i, j) and its mirror image, where j is the chosen column.
  void add(Index i, double change) {
    for (Index k = m_.starts[chosen_]; k < m_.starts[chosen_ + 1]; ++k) {
      if (m_.rows[k] == chosen_) column_[i] += change * m_.values[k];
      if (m_.rows[k] == i && i != chosen_) column_[chosen_] += change * m_.values[k];
    }
  }

  double entry(Index i) const {
    const Range own = m_.column(i);
    double sum = 0;
    for (Index k = own.begin; k < own.end; ++k) sum += m_.values[k] * column_[m_.rows[k]];
    return sum;
  }

 private:
  // Clearing this many entries in a row costs as much as clearing one term's.
  static constexpr Index kEntriesPerTerm = 8;

  // Returns their count.
  template <class Visit>
  Index for_each_term(Index j, Visit visit) {
    Index count = 0;
    for (Index k = m_.starts[j]; k < m_.starts[j + 1]; ++k) {
      const Range terms = d_.column(m_.rows[k]);
      const double m = m_.values[k];
      for (Index l = terms.begin; l < terms.end; ++l) visit(d_.rows[l], m, l);
      count += terms.size();
    }
    return count;
  }

  const SquareColumns<double>& m_;
  // Its values are places in `amounts_`.
  const SquareColumns<Index>& d_;
  const arma::vec& amounts_;
  // Of D M.
  std::vector<double> column_;
  Index chosen_ = 0;
  Index terms_ = 0;
};

class PatternCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  PatternCurvature(SquareColumns<Index> variables, SquareColumns<double> inverse,
                   SquareColumns<double> precision)
      : upper_(std::move(variables)),
        both_(both_triangles(upper_)),
        w_(std::move(inverse)),
        theta_(std::move(precision)),
        repeats_(upper_.size(), arma::fill::none),
        step_(upper_.size(), arma::fill::zeros) {
    upper_.for_each([&](Index i, Index j, Index k) { repeats_[k] = i == j ? 1 : 2; });
  }

  arma::vec times(const arma::vec& v) override { return repeats_ % on_variables(w_, v); }

  arma::vec diagonal() override {
    arma::vec variances(w_.order(), arma::fill::none);
    for (Index j = 0; j < w_.order(); ++j) variances[j] = w(j, j);
    arma::vec out(upper_.size(), arma::fill::none);
    upper_.for_each([&](Index i, Index j, Index k) {
      const double across = i == j ? 0 : w(i, j);
      out[k] = repeats_[k] * (variances[i] * variances[j] + across * across);
    });
    return out;
  }

  arma::mat block(Index first, Index count) override {
    arma::mat out(count, count, arma::fill::none);
    for (Index place = 0; place < out.n_elem; ++place) {
      const Index k = first + place % count;
      const Index l = first + place / count;
      const Index i = upper_.rows[k];
      const Index r = upper_.rows[l];
      out[place] =
          repeats_[k] * repeats_[l] / 2 *
          (w(i, r) * w(column_of(k), column_of(l)) + w(i, column_of(l)) * w(column_of(k), r));
    }
    return out;
  }

  void reset(const arma::vec& step) override {
    step_ = step;
    swept_ = {};
  }

  // Sweeps take runs of variables, so most share the column of the last.
  double product(Index k) override {
    if (!single_) single_.emplace(w_, both_, step_);
    if (!is_swept(k)) {
      single_->choose(column_of(k));
      swept_ = upper_.column(column_of(k));
    }
    return repeats_[k] * single_->entry(upper_.rows[k]);
  }

  void move(Index k, double delta) override {
    step_[k] += delta;
    if (is_swept(k)) {
      single_->add(upper_.rows[k], delta);
    } else {
      swept_ = {};
    }
  }

  arma::vec products() override { return times(step_); }

  // On all entries, the inverse of D -> W D W is D -> Theta D Theta.
  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index /*iterations*/) override {
    return [this, places = face.coordinates](const arma::vec& r) -> arma::vec {
      arma::vec spread(upper_.size(), arma::fill::zeros);
      spread.elem(places) = r;
      return on_variables(theta_, spread / repeats_).elem(places);
    };
  }

 private:
  arma::vec on_variables(const SquareColumns<double>& m, const arma::vec& amounts) const {
    constexpr Index kRun = 64;
    arma::vec out(upper_.size(), arma::fill::none);
    const double per_column = static_cast<double>(m.size()) / static_cast<double>(m.order());
    const int parts = threads_for(per_column * static_cast<double>(both_.size()));
    run_parts(parts, [&](int part) {
      SparseSandwich product(m, both_, amounts);
      for (Index first = part * kRun; first < m.order(); first += parts * kRun) {
        for (Index j = first; j < std::min(first + kRun, m.order()); ++j) {
          const Range own = upper_.column(j);
          if (own.size() > 0) product.choose(j);
          for (Index k = own.begin; k < own.end; ++k) out[k] = product.entry(upper_.rows[k]);
        }
      }
    });
    return out;
  }

  bool is_swept(Index k) const { return swept_.begin <= k && k < swept_.end; }

  Index column_of(Index k) const {
    return std::upper_bound(upper_.starts.begin(), upper_.starts.end(), k) - upper_.starts.begin() -
           1;
  }

  double w(Index i, Index j) const {
    for (Index k = w_.starts[j]; k < w_.starts[j + 1]; ++k) {
      if (w_.rows[k] == i) return w_.values[k];
    }
    return 0;
  }

  SquareColumns<Index> upper_;
  SquareColumns<Index> both_;
  SquareColumns<double> w_;
  SquareColumns<double> theta_;
  arma::vec repeats_;
  arma::vec step_;
  // Of the step, and the variables for which its chosen column is up to date.
  std::optional<SparseSandwich> single_;
  Range swept_;
};

}  // namespace

std::shared_ptr<Curvature> pattern_curvature(SquareColumns<Index> variables,
                                             SquareColumns<double> inverse,
                                             SquareColumns<double> precision) {
  return std::make_shared<PatternCurvature>(std::move(variables), std::move(inverse),
                                            std::move(precision));
}

}  // namespace proxnewton
