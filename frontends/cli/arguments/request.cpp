#include "frontends/cli/arguments/request.hpp"

#include "frontends/cli/arguments/shared_flags.hpp"

namespace proxnewton::cli {
namespace {

CLI::App& add_command(CLI::App& app, Request& r, const std::string& name, const std::string& help,
                      const std::vector<std::string>& examples) {
  CLI::App& command = *app.add_subcommand(name, help);
  std::string footer = "Examples:";
  for (const std::string& example : examples) {
    footer.append("\n  ").append(app.get_name()).append(" ").append(name).append(example);
  }
  command.footer(footer);
  Flags flags(command, "Options");
  flags.flag("--json", r.json, true, "Print one JSON object in place of the summary");
  flags.repeated("--plugin", "FILE", r.plugins, "Load a shared object's components first");
  if (name != "list") {
    flags.count("--threads", r.settings.threads, 1, "(the cores that the process may use)", 4096);
  }
  return command;
}

void add_solve(CLI::App& app, Request& r) {
  CLI::App& command = add_command(
      app, r, "solve", "Solve one problem at one lambda",
      {" --loss logistic --lambda 0.02 --data table.csv --target outcome --standardize",
       " --loss logdet --lambda 0.5 --covariance S.npy --edges edges.csv",
       " --loss squared --lambda 0.1 --data x.svm --hessian lbfgs --set hessian.memory=50"});
  add_problem_flags(command, r);
  Flags flags(command, "The problem");
  flags.number("--lambda", r.lambda, "The penalty's weight");
  flags.text("--start", "FILE", r.in.start, "Start from a saved solution, or a model (.json)");
  add_error_flags(command, r);
  add_fitting_flags(command, r, "the convergence");
  add_checkpoint_flags(command, r);
}

void add_path(CLI::App& app, Request& r) {
  CLI::App& command =
      add_command(app, r, "path", "Solve a warm-started sequence of lambdas",
                  {" --loss squared --data table.csv --target price --standardize --plot path.png",
                   " --loss logistic --data x.svm --lambdas lambdas.txt --solution path.mtx"});
  add_problem_flags(command, r);
  add_lambda_flags(command, r);
  add_fitting_flags(command, r, "the coefficients against lambda");
  add_checkpoint_flags(command, r);
}

void add_cv(CLI::App& app, Request& r) {
  CLI::App& command = add_command(
      app, r, "cv", "Choose lambda by cross-validation, and fit it on all the data",
      {" --loss logistic --data table.csv --target outcome --standardize --model m.json",
       " --loss logistic --data x.svm --measure auc --choose one-se --plot cv.png",
       " --loss logdet --covariance S.csv --n-samples 200 --edges edges.csv"});
  add_problem_flags(command, r);
  add_lambda_flags(command, r);
  Flags flags(command, "The choice");
  flags.value("--measure", "NAME",
              "deviance (the default), squared-error, absolute-error, misclassification, auc, "
              "concordance, or ebic (the default with --covariance)",
              [&r](const std::string& name) { r.measure = measure_named(name); });
  flags.word("--choose", r.choice, {"best", "one-se"},
             "The best lambda, or the largest within one standard error of it");
  CLI::Option* own = flags.text("--folds", "FILE", r.in.folds, "Each sample's fold, as a number");
  flags.count("--n-folds", r.fold_count, 2, "Random ones, with classes spread evenly (10)")
      ->excludes(own);
  flags.count("--seed", r.seed, 0, "Of the random folds (0)")->excludes(own);
  for (const char* other : {"--n-folds", "--seed"})
    command.get_option("--folds-column")->excludes(command.get_option(other));
  flags.count("--n-samples", r.sample_count, 1, "For ebic: those behind the covariance matrix");
  flags.number("--ebic-gamma", r.ebic_gamma, "For ebic: 0 gives the plain BIC (0.5)");
  flags.repeated("--grid", "ROLE.OPTION=A,B,C", r.grid,
                 "Search an option of the loss or the penalty too, on the same folds");
  add_error_flags(command, r);
  add_fitting_flags(command, r, "the score against lambda");
  add_checkpoint_flags(command, r);
}

void add_stability(CLI::App& app, Request& r) {
  CLI::App& command = add_command(
      app, r, "stability", "Count how often subsamples select each feature or edge",
      {" --loss logistic --data table.csv --target outcome --standardize --plot stable.png",
       " --loss logdet --data samples.csv --standardize --edges edges.csv"});
  command.preparse_callback([&r](std::size_t) { r.lambda_count = StabilitySettings().path.count; });
  add_problem_flags(command, r);
  add_lambda_flags(command, r);
  command.get_option("--n-lambdas")->description("From the largest useful one down (30)");
  Flags(command, "The lambdas")
      .number("--lambda", r.lambda, "Only this one")
      ->excludes("--lambdas", "--n-lambdas", "--lambda-min-ratio");
  Flags flags(command, "The subsamples");
  flags.count("--n-subsamples", r.subsamples, 2, "(100, or 20 for a graph)");
  flags.count("--subsample-size", r.subsample_size, 2,
              "(n / 2, or the lesser of 10 sqrt(n) and 0.8 n for a graph)");
  flags.count("--seed", r.seed, 0, "Of the subsamples (0)");
  flags.number("--max-instability", r.max_instability, "For a graph: what StARS allows (0.05)");
  add_fitting_flags(command, r, "the frequencies against lambda");
  Flags(command, "Output")
      .text("--frequencies", "FILE.csv", r.out.frequencies,
            "A row per feature or edge, with its frequency at each lambda");
}

void add_predict(CLI::App& app, Request& r) {
  CLI::App& command = add_command(
      app, r, "predict", "Apply a saved model, and score it if the targets are there",
      {" --model m.json --data new.csv --output probabilities.csv",
       " --model m.json --data new.csv --type class",
       " --model path.json --lambda 0.05 --data new.csv --type survival --times 365,730"});
  Flags flags(command, "The prediction");
  flags.text("--model", "FILE.json", r.in.model, "From `solve`, `path` or `cv`")->required();
  flags.number("--lambda", r.lambda, "The point of a saved path, or one between two of them");
  add_sample_flags(flags, r);
  command.get_option("--data")->required();
  flags.repeated("--set", "loss.OPTION=VALUE", r.options,
                 "An option of the loss for these samples, such as loss.strata=FILE");
  flags.word("--type", r.prediction, {"mean", "linear", "class", "survival"},
             "The mean response (for classes, a probability), the linear predictor, the class, or "
             "the probability of surviving past each of --times");
  flags.list("--times", "A,B,...", r.times, "For --type survival: a column for each");
  flags.text("--output", "FILE", r.out.predictions,
             "As .csv, .npy or .mtx: a row per sample (standard output, unless --json)");
  add_reading_flags(command, r);
}

void add_convert(CLI::App& app, Request& r) {
  CLI::App& command = add_command(
      app, r, "convert", "Write samples in a form that opens at once, and may exceed the memory",
      {" --data table.csv.gz --target outcome --ignore id --output table.pnd",
       " --data x.svm --weights weights.txt --output x.pnd"});
  Flags flags(command, "The conversion");
  add_sample_flags(flags, r);
  command.get_option("--data")->required();
  flags.text("--output", "FILE.pnd", r.out.converted, "For --data of the other commands")
      ->required();
  add_design_flags(command, r);
  add_reading_flags(command, r);
}

void add_list(CLI::App& app, Request& r) {
  CLI::App& command = add_command(app, r, "list", "List the components, with their options",
                                  {"", " penalty", " --plugin ./mine.so --json"});
  command.add_option("role", r.role, "Only this role, such as loss or penalty");
}

}  // namespace

std::optional<Request> parse_request(int argc, const char* const* argv, const std::string& program,
                                     std::ostream& out) {
  Request request;
  CLI::App app("Minimizes a smooth loss plus a penalty by proximal Newton-type methods.", program);
  app.set_version_flag("--version", program + " " PROXNEWTON_VERSION);
  app.get_formatter()->column_width(Flags::kHelpColumn);
  app.require_subcommand(0, 1);
  add_solve(app, request);
  add_path(app, request);
  add_cv(app, request);
  add_stability(app, request);
  add_predict(app, request);
  add_convert(app, request);
  add_list(app, request);
  app.footer(
      "Examples:\n"
      "  proxnewton cv --loss logistic --data table.csv --target outcome --standardize --model "
      "m.json\n"
      "  proxnewton predict --model m.json --data new.csv --output probabilities.csv\n"
      "  proxnewton solve --help\n\n"
      "Exit status: 0 converged; 2 bad usage or input, nothing written; 3 not converged, the best\n"
      "point written; 1 anything else.");
  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) throw CLI::RequiredError("A command");
  } catch (const CLI::Success& help) {
    app.exit(help, out, out);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const auto given = app.get_subcommands();
    throw InputError(std::string(error.what()) + ": see '" + program +
                     (given.empty() ? "" : " " + given[0]->get_name()) + " --help'");
  }
  request.command = app.get_subcommands()[0]->get_name();
  request.reading.threads = request.settings.threads;
  if (request.command == "predict" && request.out.predictions.empty() && !request.json) {
    request.out.predictions = "-";
  }
  return request;
}

}  // namespace proxnewton::cli
