#include "core/runtime/ranks.hpp"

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

void Ranks::require_same(const arma::mat& point) const {
  if (!split()) return;
  const std::size_t hash = std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(point.memptr()), point.n_elem * sizeof(double)});
  if (alike({static_cast<double>(hash >> 11)})) return;
  fail(std::make_exception_ptr(
      Error("the ranks are at different points: they need the same start, penalty and settings, "
            "and processors that round alike")));
}

void Ranks::fail(const std::exception_ptr& error) const {
  if (split()) communicator_->fail(error);
  std::rethrow_exception(error);
}

}  // namespace proxnewton
