// Data as other programs hold them, with no copy.
#include <proxnewton/proxnewton.hpp>
#include <proxnewton/storages.hpp>

namespace pn = proxnewton;

int main() {
  const std::vector<double> age{31, 45, 27, 52, 38, 60};
  const std::vector<std::int8_t> region{0, 2, 1, 1, 0, 2};
  const pn::DataMatrix table = pn::table_matrix({age, pn::CategoryColumn{region, 3}});
  const auto loss =
      pn::make_loss("poisson", {.samples = table, .targets = arma::vec{0, 2, 1, 1, 0, 4}});
  const pn::Result result = pn::solve(*loss, *pn::make_penalty("l1"), 0.05);
  std::cout << result.solution;
  return result.converged() ? 0 : 1;
}
