#include "frontends/cli/reports/graph_files.hpp"

#include <proxnewton/graph_edges.hpp>
#include <proxnewton/sparse_graph.hpp>

namespace proxnewton::cli {
namespace {

void write_edge_rows(OutputFile& file, const Fit& fit, const Model& names,
                     const std::string& lead) {
  for (const Edge& edge : sparse_edges(sparse_solution(fit))) {
    file.write(lead + edge_row(edge, names) + "\n");
  }
}

}  // namespace

Model variable_names(const Job& job) {
  return {.coefficients = arma::mat(job.inputs.features(), 0),
          .feature_names = job.inputs.feature_names,
          .schema = job.inputs.schema};
}

void add_graph_files(Outputs& outputs, const Job& job, const Fit& fit) {
  const OutputPaths& paths = job.request.out;
  outputs.add(paths.solution, [&](OutputFile& file) { write_matrix(file, sparse_solution(fit)); });
  outputs.add(paths.edges, [&](OutputFile& file) {
    file.write(std::string(kEdgeHeader) + "\n");
    write_edge_rows(file, fit, variable_names(job), "");
  });
}

void add_path_edges(Outputs& outputs, const Job& job, const Path& path) {
  outputs.add(job.request.out.edges, [&](OutputFile& file) {
    const Model names = variable_names(job);
    file.write("lambda," + std::string(kEdgeHeader) + "\n");
    for (const Fit& fit : path.fits)
      write_edge_rows(file, fit, names, exact_text(fit.lambda) + ",");
  });
}

arma::sp_mat side_by_side(const Path& path) {
  const std::vector<Fit>& fits = path.fits;
  const Shape shape = fits[0].shape;
  Index total = 0;
  for (const Fit& fit : fits) total += fit.values.n_elem;
  Fit all{.shape = {shape.rows, shape.columns * fits.size()},
          .coordinates = arma::uvec(total),
          .values = arma::vec(total)};
  Index next = 0;
  for (Index f = 0; f < fits.size(); ++f) {
    for (Index k = 0; k < fits[f].values.n_elem; ++k, ++next) {
      all.coordinates[next] = f * shape.size() + fits[f].coordinates[k];
      all.values[next] = fits[f].values[k];
    }
  }
  return sparse_solution(all);
}

}  // namespace proxnewton::cli
