// Files and saved models, in the working folder. Later releases must pass this unchanged.
#include "released_interface.hpp"

namespace {

std::string written(const std::string& path, std::string_view bytes) {
  pn::OutputFile first(path);
  pn::OutputFile file = std::move(first);
  file.write(bytes);
  file.finish();
  file.commit();
  return path;
}

void check_reading() {
  const std::string path = written("plain.csv", "a,b\n1,2\n3,4\n");
  pn::Dataset table = pn::read_dataset(path);
  pn::read_labels(written("labels.csv", "0.5\n1.5\n"), table);
  CHECK(near(table.samples.to_dense(), {{1, 2}, {3, 4}}) &&
        near(table.targets, column({0.5, 1.5})));
  CHECK(pn::read_vector(written("bounds.csv", "1\ninf\n"), pn::Infinities::kAllow)[1] > 1e308);
  CHECK(near(pn::read_per_sample(written("weights.csv", "1,2,3\n"), 3), column({1, 2, 3})));
  CHECK(refused([] { pn::read_per_sample("weights.csv", 2); }));
  const pn::Covariance covariance = pn::read_covariance(written("s.csv", "u,v\n2,1\n1,3\n"));
  CHECK(near(covariance.values, {{2, 1}, {1, 3}}) && covariance.names == Words{"u", "v"});
  CHECK(pn::memory_limit({.memory_bytes = 1000}) == 1000);

  OneRank rank;
  const pn::Share share = pn::read_share({.data = {path}}, rank, {.targets = {"b"}});
  CHECK(share.total_rows == 2 && near(share.targets, column({2, 4})));
}

void check_writing() {
  const arma::mat matrix{{1, 0}, {2, 3}};
  for (const char* path : {"matrix.npy", "matrix.csv", "matrix.mtx"}) {
    pn::OutputFile file(path);
    pn::write_matrix(file, matrix, {{"r", "s"}, {"c", "d"}});
    file.commit();
    CHECK(near(pn::read_matrix(path), matrix));
    file = pn::OutputFile(path);
    pn::write_matrix(file, arma::sp_mat(matrix));
    file.commit();
    CHECK(near(pn::read_matrix(path), matrix));
  }
  pn::OutputFile cube("cube.npy");
  CHECK(pn::matrix_format(cube.path()) == pn::MatrixFormat::kNpy);
  pn::Index slices = 0;
  pn::write_slices(cube, 2, 2, 3, [&](pn::Index /*slice*/) { return ++slices, matrix; });
  CHECK(slices == 3);
  CHECK(refused([] { pn::check_outputs({"matrix.csv"}, {"matrix.csv"}); }));
  CHECK(pn::exact_text(0.1) == "0.1" && pn::csv_cell("a,b") == "\"a,b\"");
}

void check_models() {
  const pn::Dataset table =
      pn::read_dataset(written("train.csv", "a,b,y\n1,0,yes\n0,1,no\n"), {.targets = {"y"}});
  pn::Model made = pn::make_model("logistic", {.samples = table.samples, .targets = table.targets},
                                  column({2, 0, -1}));
  made.feature_names = table.feature_names;
  made.schema = table.schema;
  const pn::Model model = pn::read_model(written("model.json", pn::to_json(made)));
  CHECK(model.features() == 2 && pn::parse_model(pn::to_json(model)).loss.name == "logistic");
  CHECK(pn::row_name(model, 1) == "b" && pn::column_name(model, 0).empty());

  const pn::Dataset fresh = pn::read_new_samples(written("new.csv", "b,a\n9,1\n"), model.schema);
  CHECK(near(pn::predict(model, fresh.samples), column({1 / (1 + std::exp(-1.0))})));
  CHECK(near(pn::predict(model, fresh.samples, pn::Prediction::kLinear), column({1})));
  CHECK(pn::label_name(model, pn::predict(model, fresh.samples, pn::Prediction::kClass)[0]) ==
        "yes");
  CHECK(near(pn::warm_start(model, {"c", "a"}, false), column({0, 2})));

  const arma::mat precision{{2, -1}, {-1, 2}};
  CHECK(near(pn::edges(precision).at(0).partial_correlation, 0.5));
  CHECK(
      holds(pn::edges_csv(pn::make_model("logdet", {.covariance = precision}, precision)), ",-1"));
  CHECK(holds(pn::plot_precision(precision, {"u", "v"}, pn::PlotFormat::kScript), "plot "));
}

}  // namespace

void check_files() {
  check_reading();
  check_writing();
  check_models();
}
