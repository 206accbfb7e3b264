// x_j >= 0, and the sum of x_j is the total
#include "problems/penalties/shared/box_slice.hpp"
#include "problems/penalties/shared/standardized.hpp"

namespace proxnewton {

void add_simplex_constraint(Registry& registry) {
  std::vector<OptionSpec> specs = BoxSlice::total_specs();
  specs.push_back(coefficients_spec());
  registry.add(
      Role::kPenalty,
      {"simplex", "The constraint that w_j >= 0, and that their sum is the total.", specs},
      [](Options options) {
        return make_sized_set<BoxSlice>(options.set("lower", arma::mat(1, 1, arma::fill::zeros)));
      });
}

}  // namespace proxnewton
