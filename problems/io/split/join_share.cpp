// From the pieces that a rank has read to its share of the data.
#include <proxnewton/storages.hpp>

#include "problems/io/split/pieces.hpp"

namespace proxnewton::files {
namespace {

// The design that a converted file brings along holds for all pieces.
void adopt_stored_design(const Ranks& ranks, const std::vector<Piece>& pieces,
                         TableDesign& design) {
  for (const Piece& piece : pieces) {
    design.reference_levels = design.reference_levels || piece.data.design.reference_levels;
    if (!design.missing_words) design.missing_words = piece.data.design.missing_words;
  }
  design.reference_levels = ranks.any(design.reference_levels);
}

// A storage that is not plain stays only if every rank has one piece in it, which needs no change.
void settle_storage(const Ranks& ranks, const TableDesign& design, std::vector<Piece>& pieces) {
  const bool stays =
      pieces.size() == 1 && !design.reference_levels && pieces[0].data.design.interactions.empty();
  if (ranks.alike({stays ? static_cast<double>(pieces[0].data.samples.storage()) : -1}) && stays)
    return;
  for (Piece& piece : pieces) piece.data.samples = in_plain_storage(piece.data.samples);
}

// A piece's columns, if they have means: those of a conversion, or NaN where they are still to be
// found.
std::vector<ColumnSchema> columns_with_means(const std::vector<Piece>& pieces) {
  if (pieces.empty()) return {};
  const std::vector<ColumnSchema>& columns = pieces[0].data.schema.columns;
  return columns.empty() || columns[0].means.empty() ? std::vector<ColumnSchema>() : columns;
}

}  // namespace

void join_and_learn_schema(const Ranks& ranks, std::vector<Piece> pieces, const std::string& name,
                           bool one_file, const ReadOptions& options, TableData& share) {
  using Storage = DataMatrix::Storage;
  adopt_stored_design(ranks, pieces, share.design);
  settle_storage(ranks, share.design, pieces);
  Outline outline = agree_on_outline(ranks, pieces, options);
  if (outline.file.empty()) throw InputError(name + ": there are no rows of data");
  if (!one_file && outline.storage == Storage::kByColumns) outline.storage = Storage::kByRows;
  if (one_file && pieces[0].data.samples.storage() == Storage::kTable)
    outline.storage = Storage::kTable;
  share.design.interactions = outline.interactions;
  join_sides(ranks, pieces, share);
  const std::vector<ColumnSchema> filled = columns_with_means(pieces);
  static_cast<Dataset&>(share) = join_pieces(std::move(pieces), outline);
  for (ColumnSchema& column : share.schema.columns) drop_zero_fractions(column.levels);
  drop_zero_fractions(share.schema.classes);
  share.feature_names = feature_names_of(share.schema.columns);

  const bool known = one_file && !filled.empty() && std::isfinite(filled[0].means[0]);
  if (options.missing == "mean" || ranks.any(!filled.empty() && !known)) {
    fill_with_means(ranks, name, share);
  } else if (known) {
    share.schema.columns = filled;
  }
}

void join_for_model(const Ranks& ranks, std::vector<Piece> pieces, const DataSchema& model,
                    TableData& share) {
  const Outline outline = outline_for_model(ranks, pieces, model.features);
  join_sides(ranks, pieces, share);
  // Their labels are places among the model's classes already.
  for (Piece& piece : pieces) piece.data.schema.classes.clear();
  static_cast<Dataset&>(share) = join_pieces(std::move(pieces), outline);
  share.schema = model;
}

}  // namespace proxnewton::files
