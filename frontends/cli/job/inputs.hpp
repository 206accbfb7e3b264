// From the files that a request names to the Data of a loss.
#pragma once

#include "frontends/cli/arguments/request.hpp"

namespace proxnewton::cli {

struct Inputs {
  Data data;
  // The rest is as in TableData.
  std::vector<std::string> feature_names;
  DataSchema schema;
  arma::uvec dropped_rows;
  std::vector<std::string> notes;
  TableDesign design;
  arma::uvec folds;
  arma::vec strata;
  // Whether the file coded events as 1 and 2. Those in `data` are 0 and 1.
  bool events_from_one = false;
  // The samples that other MPI ranks hold.
  Index samples_elsewhere = 0;
  // As in TableShare.
  Index rows_above = 0;
  Index rows_below = 0;

  Index samples() const { return data.samples.rows() + samples_elsewhere; }
  Index features() const { return std::max(data.samples.columns(), data.covariance.columns()); }
};

bool takes_targets(Input kind);

// The request's samples, with their labels, weights and offset.
Inputs read_all_rows(const Request& request);

// Reads what this loss takes, and refuses what it does not.
Inputs read_inputs(const Request& request, const Description& loss,
                   const std::function<Inputs(const Request&)>& read_rows = read_all_rows);

Inputs inputs_of(TableData dataset);

// Adds the request's labels, weights and offset to samples that were read.
Inputs completed_inputs(const Request& request, TableData dataset);

// Reads a file with a row for each row of the data's file, and keeps those of these samples.
arma::mat read_kept_rows(const std::string& path, const Inputs& inputs, const Request& request);

// Does the same to each option that has a row per row of the data's file.
void drop_option_rows(Choice& loss, const Inputs& inputs);

// The options for a file other than the data, whose layout the flags do not describe.
ReadOptions side_options(const Request& request);

}  // namespace proxnewton::cli
