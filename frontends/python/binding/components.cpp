#include "frontends/python/binding/components.hpp"

#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>
#include <proxnewton/whole_terms.hpp>

namespace proxnewton::python {
namespace {

// Writes what Python returned into `to`, whose shape it must have. One number fills it.
void assign_returned(arma::mat& to, nb::handle returned, const std::string& what) {
  const arma::mat values = to_matrix(returned);
  if (values.n_elem == 1) {
    to.fill(values[0]);
  } else if (arma::size(values) == arma::size(to)) {
    to = values;
  } else {
    throw InputError(what + " must be " + std::to_string(to.n_rows) + " x " +
                     std::to_string(to.n_cols) + ", but is " + std::to_string(values.n_rows) +
                     " x " + std::to_string(values.n_cols));
  }
}

double returned_number(nb::handle returned) { return nb::cast<double>(nb::float_(returned)); }

class PythonLoss : public LinearModelLoss, public WholeTerms {
 public:
  explicit PythonLoss(const Data& data) : LinearModelLoss(data, count_outputs()) {
    call_.in_python([&] {
      convex_ = static_cast<bool>(nb::bool_(call_.loss.attr("convex")));
      has_conjugate_ = nb::hasattr(call_.loss, "conjugate");
    });
  }

  void terms(Samples& s) const override {
    call_.in_python([&] {
      const nb::tuple terms(
          call_.loss.attr("terms")(squeezed_array(s.prediction), squeezed_array(s.target)));
      if (terms.size() != 3) throw InputError("terms() must return (value, derivative, curvature)");
      assign_returned(s.value, terms[0], "the loss's value");
      assign_returned(s.derivative, terms[1], "the loss's derivative");
      assign_returned(s.curvature, terms[2], "the loss's curvature");
    });
  }

  void conjugates(Samples& s) const override {
    if (!has_conjugate_) return LinearModelLoss::conjugates(s);
    call_.in_python([&] {
      const nb::object value =
          call_.loss.attr("conjugate")(squeezed_array(s.derivative), squeezed_array(s.target));
      assign_returned(s.value, value, "the loss's conjugate");
    });
  }

  bool convex() const override { return convex_; }

 private:
  static Index count_outputs() {
    Index outputs = 1;
    Call& call = Call::current();
    call.in_python([&] { outputs = nb::cast<Index>(call.loss.attr("outputs")); });
    return outputs;
  }

  Call& call_ = Call::current();
  bool convex_ = true;
  bool has_conjugate_ = false;
};

arma::mat python_mean(arma::mat prediction) {
  Call& call = Call::current();
  call.in_python([&] {
    assign_returned(prediction, call.loss.attr("mean")(squeezed_array(prediction)), "the mean");
  });
  return prediction;
}

class PythonPenalty : public ProxOperator {
 public:
  PythonPenalty() {
    call_.in_python(
        [&] { needs_lambda_ = static_cast<bool>(nb::bool_(call_.penalty.attr("needs_lam"))); });
  }

  double value(const arma::mat& x, double lambda) const override {
    double result = 0;
    call_.in_python(
        [&] { result = returned_number(call_.penalty.attr("value")(squeezed_array(x), lambda)); });
    return result;
  }

  void prox(arma::mat& z, double step, double lambda) const override {
    call_.in_python([&] {
      assign_returned(z, call_.penalty.attr("prox")(squeezed_array(z), step, lambda),
                      "the proximal point");
    });
  }

  bool needs_lambda() const override { return needs_lambda_; }

 private:
  Call& call_ = Call::current();
  bool needs_lambda_ = true;
};

class PythonFunction : public SmoothFunction, public HessianProducts {
 public:
  explicit PythonFunction(Call& call)
      : call_(call),
        start_(to_matrix(call.loss.attr("x0"))),
        lower_(to_matrix(call.loss.attr("lower"))),
        upper_(to_matrix(call.loss.attr("upper"))),
        has_products_(nb::cast<bool>(call.loss.attr("has_hessian"))) {}

  Shape shape() const override { return {start_.n_rows, start_.n_cols}; }
  arma::mat initial_point() override { return start_; }
  bool convex() const override { return false; }
  bool offers(std::string_view capability) const override {
    return capability != HessianProducts::kName || has_products_;
  }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    arma::mat point = x;
    if (!admit(point)) return kInfinity;
    double value = 0;
    call_.in_python([&] {
      const nb::object both =
          call_.loss.attr("evaluate")(squeezed_array(std::move(point)), gradient != nullptr);
      value = returned_number(both[0]);
      if (gradient != nullptr && std::isfinite(value)) {
        assign_returned(*gradient, both[1], "the gradient");
      }
    });
    return value;
  }

  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    arma::mat product = v;
    call_.in_python([&] {
      const nb::object made =
          call_.loss.attr("hessian_times")(squeezed_array(x), squeezed_array(v));
      assign_returned(product, made, "the Hessian's product");
    });
    return product;
  }

 private:
  // SciPy's users expect no call outside the bounds, nor at the remote points where the solver
  // looks for an unbounded objective. Such points count as outside the domain. One that rounding
  // took past a bound is moved back.
  bool admit(arma::mat& x) {
    constexpr double kRounding = 1e-14;
    constexpr double kRemote = 1e12;
    double size = 0;
    for (Index j = 0; j < x.n_elem; ++j) size = std::max(size, std::abs(x[j]));
    if (reach_ > 0 && size > kRemote * reach_) return false;
    reach_ = std::max({reach_, size, 1.0});
    for (Index j = 0; j < lower_.n_elem; ++j) {
      const double inside = std::clamp(x[j], lower_[j], upper_[j]);
      if (std::abs(inside - x[j]) > kRounding * size) return false;
      x[j] = inside;
    }
    return true;
  }

  Call& call_;
  arma::mat start_;
  // Both empty, or in the shape of the point.
  arma::mat lower_;
  arma::mat upper_;
  bool has_products_;
  // The largest entry so far.
  double reach_ = 0;
};

}  // namespace

void register_python_components() {
  registry().add<PythonLoss>(
      {.name = kPythonComponent, .help = "A subclass of proxnewton.Loss.", .mean = python_mean});
  registry().add<PythonPenalty>({kPythonComponent, "A subclass of proxnewton.Penalty."});
}

std::unique_ptr<SmoothFunction> make_python_function(Call& call) {
  return std::make_unique<PythonFunction>(call);
}

}  // namespace proxnewton::python
