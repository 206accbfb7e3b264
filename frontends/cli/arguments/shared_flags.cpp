#include "frontends/cli/arguments/shared_flags.hpp"

#include "frontends/cli/arguments/choices.hpp"

namespace proxnewton::cli {
namespace {

// "a:b,c:d" is two interactions of two columns each.
void add_interactions(const std::string& text, TableDesign& design) {
  for (const std::string& interaction : split(text, ','))
    design.interactions.push_back(split(interaction, ':'));
}

// The flags of the other commands are refused here with a reason.
void add_refining_flags(CLI::App& command, Request& r) {
  const std::string& name = command.get_name();
  Flags flags(command, "Less shrinkage");
  flags.flag("--adaptive", r.adaptive, true,
             "Divide each penalty factor by the coefficient's size in a first fit");
  if (name == "stability") {
    flags.refused("--relax", "a refit selects the same features, so it changes no frequency");
  } else {
    flags.value(
        "--relax", name == "cv" ? "G,..." : "G",
        "G times the fit plus 1 - G times an unpenalized refit on its support",
        [&r, name](const std::string& list) { r.relax = relax_values(list, name == "cv"); });
  }
  if (name != "cv") flags.refused("--grid", "only 'cv' scores options; --set gives one value");
  if (name != "solve") return;
  for (const char* limit : {"--max-nonzeros", "--early-stop"}) {
    flags.refused(limit, "it ends a path, and 'solve' has one lambda; use 'path' or 'cv'");
  }
}

void add_method_flags(CLI::App& command, Request& r) {
  Flags flags(command, "The method");
  flags.text("--preset", "NAME", r.preset, "A named set of the five components below");
  for (const Role role :
       {Role::kMethod, Role::kHessian, Role::kSubsolver, Role::kSearch, Role::kInnerStop}) {
    const std::string name(to_string(role));
    flags.text("--" + name, "NAME", r.names[role], "One of those in `list " + name + "`");
  }
  flags.repeated("--set", "ROLE.OPTION=VALUE", r.options,
                 "A component's option; a matrix is a number or a file");
  flags.number("--tol", r.settings.tolerance, "The relative duality gap to stop at (1e-6)");
  flags.count("--max-iterations", r.settings.max_iterations, 0, "For each lambda (10000)");
  flags.count("--max-evaluations", r.settings.max_evaluations, 1, "Of the loss, for each lambda");
  flags.number("--max-seconds", r.settings.max_seconds, "For the whole solve");
  flags.flag("--no-working-sets", r.settings.working_sets, false, "Work on all variables at once");
  flags.flag("--no-starting-point", r.settings.starting_point, false,
             "Skip the loss's own way to a good start");
  flags.flag("--no-blocks", r.settings.blocks, false, "Do not split into independent problems");
  flags.word("--precision", r.precision, {"auto", "dense", "sparse"},
             "For logdet: with p x p matrices, or from the samples with none (auto: by size)");
}

}  // namespace

void add_sample_flags(Flags& flags, Request& r) {
  flags.text("--data", "FILE", r.in.data,
             "Samples in rows: a table, LIBSVM, .npy, Matrix Market or a converted file; - is "
             "standard input");
  flags.repeated("--target", "COLUMN", r.reading.targets,
                 "The table's column of targets, or several, such as a time and an event");
  flags.text("--labels", "FILE", r.in.labels, "The targets, from a file of their own");
  flags.text("--weights", "FILE", r.in.weights, "A weight per sample");
  flags.text("--offset", "FILE", r.in.offset, "Added to each sample's linear predictor");
  flags.text("--weights-column", "COLUMN", r.design.weights,
             "The table's column of weights. A model remembers this and the next two");
  flags.text("--offset-column", "COLUMN", r.design.offset, "Its column of offsets");
  flags.text("--strata-column", "COLUMN", r.design.strata,
             "Its column of strata, each with its own baseline hazard");
}

void add_design_flags(CLI::App& command, Request& r) {
  Flags flags(command, "The features");
  flags.value("--levels", "all|reference",
              "An indicator for every level of a category, or for all but the first",
              [&r](const std::string& word) {
                if (word != "all" && word != "reference")
                  throw InputError("--levels must be all or reference, but is '" + word + "'");
                r.design.reference_levels = word == "reference";
              });
  flags.values("--interactions", "A:B,...", "Add the products of these columns",
               [&r](const std::string& text) { add_interactions(text, r.design); });
  if (command.get_name() != "convert") {
    flags.flag("--group-levels", r.group_levels, true,
               "Make each category, and each interaction, one group of the penalty");
  }
  flags.text("--folds-column", "COLUMN", r.design.folds, "For `cv`: each sample's fold");
}

void add_problem_flags(CLI::App& command, Request& r) {
  Flags flags(command, "The problem");
  flags.text("--loss", "NAME", r.names[Role::kLoss], "One of those in `list loss`")->required();
  flags.text("--penalty", "NAME", r.names[Role::kPenalty], "One of those in `list penalty` (l1)");
  add_sample_flags(flags, r);
  flags.text("--covariance", "FILE", r.in.covariance, "A covariance matrix, in place of samples");
  flags.flag("--no-intercept", r.intercept, false, "Fit no intercept");
  flags.flag("--standardize", r.standardize, true,
             "Penalize as if each column had unit variance; coefficients keep the data's scale");
  flags.text("--penalty-factors", "FILE", r.in.penalty_factors, "A factor on lambda per feature");
  flags.flag("--no-diagonal-penalty", r.diagonal_penalty, false,
             "Leave a precision matrix's diagonal unpenalized");
  add_design_flags(command, r);
}

void add_lambda_flags(CLI::App& command, Request& r) {
  Flags flags(command, "The lambdas");
  CLI::Option* file = flags.text("--lambdas", "FILE", r.in.lambdas, "One per line");
  flags.count("--n-lambdas", r.lambda_count, 1, "From the largest useful one down (100)", 1000000)
      ->excludes(file);
  flags
      .number("--lambda-min-ratio", r.lambda_min_ratio,
              "The last over the first (0.001 with more samples than features, else 0.01; ten "
              "times that for a precision matrix; lower where ridge or the best score needs it)")
      ->excludes(file);
  flags.count("--max-nonzeros", r.limits.max_nonzeros, 0, "End the path before a fit has more");
  flags.flag("--early-stop", r.limits.early_stop, true,
             "End the path once the deviance hardly falls");
}

void add_reading_flags(CLI::App& command, Request& r) {
  ReadOptions& o = r.reading;
  Flags flags(command, "Reading the data");
  flags.repeated("--ignore", "COLUMN", o.ignore, "Columns to leave out, by name or position");
  flags.repeated("--categories", "COLUMN", o.categories, "Columns to read as categories");
  flags.word("--missing", o.missing, {"error", "drop", "mean"}, "What a missing value leads to");
  flags.list("--missing-words", "WORD", r.design.missing_words,
             "What is missing besides an empty cell, such as -999, in place of NA, NaN and the "
             "like; '' for nothing. A model remembers them");
  flags.count("--features", o.features, 1, "The column count of a sparse file");
  flags.word("--format", o.format, {"libsvm", "csv", "npy", "mtx"},
             "This and the next six are found from the file, unless it is ambiguous");
  flags.text("--delimiter", "CHARACTER", o.delimiter, "Or comma, semicolon, tab or space");
  flags.text("--decimal", "point|comma", o.decimal, "The decimal mark");
  flags.value("--header", "yes|no", "Whether the first row names the columns",
              [&o](const std::string& word) {
                if (word != "yes" && word != "no") throw InputError("--header must be yes or no");
                o.header = word == "yes";
              });
  flags.count("--skip-lines", o.skip_lines, 0, "The lines above the table");
  flags.text("--encoding", "NAME", o.encoding, "Such as utf-8, utf-16le or windows-1250");
  flags.count("--index-base", o.index_base, 0, "The index of a LIBSVM file's first feature", 1);

  Flags limits(command, "Limits");
  limits.count("--max-features", o.limits.features, 1, "Columns, or the largest index (2e8)");
  limits.count("--max-memory", o.limits.memory_bytes, 1, "In bytes (what is installed)");
  limits.count("--max-expansion", o.limits.expansion, 1, "Of a compressed file (500 times)");
  limits.count("--max-line-bytes", o.limits.line_bytes, 1, "The longest line (256 MiB)");
  limits.count("--max-levels", o.limits.levels, 1, "Of a column of categories (1000)");
}

void add_error_flags(CLI::App& command, Request& r) {
  Flags flags(command, "Standard errors");
  flags.flag("--standard-errors", r.standard_errors, true,
             "With intervals: of an unpenalized fit, or of an l1 fit's debiased estimates");
  flags.flag("--robust", r.robust_errors, true,
             "Sandwich errors, which hold if the model is wrong");
  command.get_option("--robust")->needs("--standard-errors");
  flags.number("--confidence", r.confidence, "The intervals' level (0.95)")
      ->needs("--standard-errors");
}

void add_fitting_flags(CLI::App& command, Request& r, const std::string& plot) {
  add_refining_flags(command, r);
  const bool one_solution = command.get_name() != "path";
  Flags flags(command, "Output");
  flags.text("--solution", "FILE", r.out.solution,
             "As .npy, .csv or .mtx: a row per feature, then the intercept");
  flags.text("--coefficients", "FILE.csv", r.out.coefficients, "The same, with names");
  flags.text("--model", "FILE.json", r.out.model,
             one_solution ? "The model, for `predict`" : "Every fit, for `predict --lambda`");
  flags.text("--edges", "FILE.csv", r.out.edges,
             "A precision matrix's edges, with their partial correlations");
  if (one_solution) {
    flags.text("--plot-pattern", "FILE", r.out.pattern, "A picture of a precision matrix");
  }
  flags.text("--trace", "FILE.csv", r.out.trace, "A row per iteration, with its duality gap");
  flags.text("--plot", "FILE", r.out.plot, "As .png, .svg or a gnuplot script .gp: " + plot);
  add_method_flags(command, r);
  add_reading_flags(command, r);
}

void add_checkpoint_flags(CLI::App& command, Request& r) {
  Flags flags(command, "Long runs");
  CLI::Option* file = flags.text("--checkpoint", "FILE", r.out.checkpoint,
                                 "Save the progress here now and then, and at the end");
  flags.number("--checkpoint-seconds", r.checkpoint_seconds, "The least time between two (60)")
      ->needs(file);
  flags.flag("--resume", r.resume, true, "Go on from the checkpoint, if it exists");
  command.get_option("--resume")->needs(file);
  flags.number("--progress-seconds", r.progress_seconds,
               "The time between lines of progress, where standard error is no terminal (30)");
}

}  // namespace proxnewton::cli
