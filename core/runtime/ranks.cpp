#include "core/runtime/ranks.hpp"

#include <numeric>
#include <proxnewton/communicator.hpp>

namespace proxnewton {

int Ranks::rank() const { return split() ? communicator_->rank() : 0; }

int Ranks::size() const { return split() ? communicator_->size() : 1; }

void Ranks::sum(std::span<double> values) const {
  if (split()) communicator_->sum(values);
}

void Ranks::sum(std::span<float> values) const {
  if (split()) communicator_->sum(values);
}

void Ranks::max(std::span<double> values) const {
  if (split()) communicator_->max(values);
}

void Ranks::sum_each(std::initializer_list<std::span<double>> arrays) const {
  if (!split()) return;
  std::vector<double> packed;
  for (const std::span<double> each : arrays) packed.insert(packed.end(), each.begin(), each.end());
  sum(packed);
  const double* next = packed.data();
  for (const std::span<double> each : arrays) {
    std::copy_n(next, each.size(), each.begin());
    next += each.size();
  }
}

double Ranks::total(double value) const {
  add_up(value);
  return value;
}

double Ranks::largest(double value) const {
  max({&value, 1});
  return value;
}

bool Ranks::alike(std::vector<double> values) const {
  const std::size_t count = values.size();
  for (std::size_t k = 0; k < count; ++k) values.push_back(-values[k]);
  max(values);
  for (std::size_t k = 0; k < count; ++k) {
    if (values[k] != -values[count + k]) return false;
  }
  return true;
}

std::vector<std::string> Ranks::gather(std::string_view bytes) const {
  return split() ? communicator_->gather(bytes) : std::vector<std::string>{std::string(bytes)};
}

Ranks::Place Ranks::place(Index count) const {
  const std::vector<Index> counts = joined<Index>({count});
  return {std::accumulate(counts.begin(), counts.begin() + rank(), Index{0}),
          std::accumulate(counts.begin(), counts.end(), Index{0})};
}

void Ranks::require_same(const arma::mat& point) const {
  const double own = mark(point);
  require_same(own, total(own));
}

// It has 32 bits, so that sums of marks are exact.
double Ranks::mark(const arma::mat& point) const {
  if (!split()) return 0;
  return static_cast<std::uint32_t>(std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(point.memptr()), point.n_elem * sizeof(double)}));
}

// If any marks differ, the least is below their mean, and its rank tells the others.
void Ranks::require_same(double own_mark, double sum_of_marks) const {
  if (own_mark * size() == sum_of_marks) return;
  fail(std::make_exception_ptr(
      Error("the ranks are at different points: they need the same start, penalty and settings, "
            "and processors that round alike")));
}

void Ranks::fail(const std::exception_ptr& error) const {
  if (split()) communicator_->fail(error);
  std::rethrow_exception(error);
}

}  // namespace proxnewton
