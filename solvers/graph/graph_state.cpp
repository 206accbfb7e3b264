#include "solvers/graph/graph_state.hpp"

#include <cstring>

namespace proxnewton {
namespace {

constexpr std::string_view kGraphStateMark = "proxnewton graph checkpoint 1\n";

[[noreturn]] void refuse_state(const std::string& reason) {
  throw InputError("cannot resume from the checkpoint: " + reason);
}

// FNV-1a.
std::uint64_t state_checksum(std::string_view bytes) {
  std::uint64_t sum = 0xcbf29ce484222325ULL;
  for (const char byte : bytes) sum = (sum ^ static_cast<unsigned char>(byte)) * 0x100000001b3ULL;
  return sum;
}

struct StateWriter {
  template <class T>
  void number(const T& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  template <class Array>
  void array(const Array& items) {
    number(Index{items.size()});
    if (items.empty()) return;
    bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof items[0]);
  }

  std::string bytes;
};

struct StateReader {
  template <class T>
  void number(T& value) {
    std::memcpy(&value, take(1, sizeof value), sizeof value);
  }
  template <class Array>
  void array(Array& items) {
    Index count = 0;
    number(count);
    const char* from = take(count, sizeof items[0]);
    items.resize(count);
    if (count > 0) std::memcpy(items.data(), from, count * sizeof items[0]);
  }
  const char* take(Index count, Index size) {
    if (count > bytes.size() / size) refuse_state("it is damaged");
    return std::exchange(bytes, bytes.substr(count * size)).data();
  }

  std::string_view bytes;
};

// Each serves both directions.
template <class Stream, class List>
void transfer_list(Stream& stream, List& list) {
  stream.number(list.threshold);
  stream.number(list.tiles);
  stream.array(list.pairs);
}

template <class Stream, class SavedFit>
void transfer_fit(Stream& stream, SavedFit& fit) {
  for (auto* value : {&fit.lambda, &fit.objective, &fit.optimality, &fit.seconds})
    stream.number(*value);
  stream.number(fit.iterations);
  stream.number(fit.function_evaluations);
  stream.array(fit.message);
  stream.array(fit.precision.starts);
  stream.array(fit.precision.rows);
  stream.array(fit.precision.values);
}

void write_fit(StateWriter& out, const GraphFit& fit) {
  transfer_fit(out, fit);
  out.number(fit.converged() ? fit.duality_gap.value_or(kInfinity) : kInfinity);
  out.number(Index{fit.components.size()});
  for (const auto& component : fit.components) {
    out.array(component.first);
    out.array(component.second);
  }
}

GraphFit read_fit(StateReader& in) {
  GraphFit fit;
  transfer_fit(in, fit);
  in.number(fit.duality_gap.emplace());
  Index count = 0;
  for (in.number(count); count > 0; --count) {
    std::string role;
    in.array(role);
    in.array(fit.components[role]);
  }
  return fit;
}

// Whether each column has rising rows that end on the diagonal.
bool is_full_triangle(const SquareColumns<double>& theta, Index order) {
  if (theta.starts.size() != order + 1 || theta.starts[0] != 0 ||
      !std::is_sorted(theta.starts.begin(), theta.starts.end()) ||
      theta.starts.back() != theta.size() || theta.values.size() != theta.size()) {
    return false;
  }
  Index sound = 0;
  theta.for_each([&](Index i, Index j, Index k) {
    if (k + 1 == theta.starts[j + 1] ? i == j : i < theta.rows[k + 1]) ++sound;
  });
  return sound == theta.size() &&
         std::adjacent_find(theta.starts.begin(), theta.starts.end()) == theta.starts.end();
}

bool is_sound_state(const GraphState& state, Index order) {
  const auto inside = [&](ListedPair pair) {
    return pair.row < pair.column && pair.column < order;
  };
  const auto full = [&](const GraphFit& fit) { return is_full_triangle(fit.precision, order); };
  return state.list.threshold > 0 && state.list.tiles <= TilePass::tile_count(order) &&
         std::all_of(state.list.pairs.begin(), state.list.pairs.end(), inside) &&
         std::all_of(state.fits.begin(), state.fits.end(), full);
}

// The list and the fits number the variables by their variances, which rounding could reorder.
std::uint64_t numbering_checksum(const CentredSamples& samples) {
  StateWriter numbers;
  for (Index j = 0; j < samples.order(); ++j) numbers.number(samples.original(j));
  return state_checksum(numbers.bytes);
}

}  // namespace

std::string saved_graph_state(const GraphState& state, const CentredSamples& samples) {
  StateWriter out{std::string(kGraphStateMark)};
  out.number(numbering_checksum(samples));
  out.number(samples.fingerprint());
  out.number(Index{state.penalizes_diagonal});
  transfer_list(out, state.list);
  for (const GraphFit& fit : state.fits) write_fit(out, fit);
  out.number(state_checksum(out.bytes));
  return std::move(out.bytes);
}

GraphState restored_graph_state(std::string_view bytes, const CentredSamples& samples) {
  constexpr double kFingerprintRounding = 1e-13;
  if (!bytes.starts_with(kGraphStateMark)) refuse_state("it is none of a sparse graph");
  std::uint64_t checksum = 0;
  StateReader{bytes.substr(bytes.size() - sizeof checksum)}.number(checksum);
  bytes.remove_suffix(sizeof checksum);
  if (checksum != state_checksum(bytes)) refuse_state("it is damaged");

  StateReader in{bytes};
  in.take(kGraphStateMark.size(), 1);
  std::uint64_t numbering = 0;
  double fingerprint = 0;
  Index diagonal = 0;
  in.number(numbering);
  in.number(fingerprint);
  in.number(diagonal);
  if (numbering != numbering_checksum(samples) ||
      !(std::abs(fingerprint - samples.fingerprint()) <= kFingerprintRounding * fingerprint)) {
    refuse_state("it is from other samples, weights or standardization");
  }
  GraphState state{.penalizes_diagonal = diagonal != 0};
  transfer_list(in, state.list);
  while (!in.bytes.empty()) state.fits.push_back(read_fit(in));
  if (!is_sound_state(state, samples.order())) refuse_state("it is damaged");
  return state;
}

}  // namespace proxnewton
