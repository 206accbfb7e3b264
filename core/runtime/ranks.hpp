// The processes that share a problem's rows. With one process, each call costs a comparison.
//
// Whatever decides which call comes next must be the same on every rank: a sum, a maximum or a
// count over all rows, never this rank's own.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>
#include <proxnewton/base.hpp>

namespace proxnewton {

class Communicator;

class Ranks {
 public:
  explicit Ranks(Communicator* communicator = nullptr) : communicator_(communicator) {}

  bool split() const { return communicator_ != nullptr; }
  int rank() const;
  int size() const;

  // In place, entry by entry.
  void sum(std::span<double> values) const;
  void sum(std::span<float> values) const;
  void max(std::span<double> values) const;
  // Several arrays, in one call.
  void sum_each(std::initializer_list<std::span<double>> arrays) const;

  // Sums several numbers in place, in one round.
  template <class... Doubles>
  void add_up(Doubles&... numbers) const {
    if (!split()) return;
    std::array<double, sizeof...(numbers)> packed{numbers...};
    sum(packed);
    const double* next = packed.data();
    ((numbers = *next++), ...);
  }
  double total(double value) const;
  double largest(double value) const;
  bool any(bool holds) const { return split() ? largest(holds ? 1 : 0) > 0 : holds; }
  bool all(bool holds) const { return !any(!holds); }
  // Whether the ranks hold the same numbers, of which none is NaN.
  bool alike(std::vector<double> values) const;

  std::vector<std::string> gather(std::string_view bytes) const;
  // All ranks' items, one rank after the other.
  template <class T>
  std::vector<T> joined(const std::vector<T>& items) const {
    std::vector<T> every;
    for (const std::string& bytes :
         gather({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)})) {
      const std::size_t before = every.size();
      every.resize(before + bytes.size() / sizeof(T));
      if (!bytes.empty()) std::memcpy(every.data() + before, bytes.data(), bytes.size());
    }
    return every;
  }

  // The different items of all ranks, rising.
  template <class T>
  std::vector<T> united(std::vector<T> items) const {
    const auto keep_distinct = [&] {
      std::sort(items.begin(), items.end());
      items.erase(std::unique(items.begin(), items.end()), items.end());
    };
    keep_distinct();
    if (!split()) return items;
    items = joined(items);
    keep_distinct();
    return items;
  }
  // Where this rank's items stand among those of all.
  struct Place {
    Index before = 0;
    Index total = 0;
  };
  Place place(Index count) const;

  // Runs `action`. What it throws on one rank is thrown on the others at their next call.
  template <class Action>
  decltype(auto) guard(Action action) const {
    try {
      return action();
    } catch (...) {
      fail(std::current_exception());
    }
  }

  // Throws on all ranks unless they have this point bit for bit.
  void require_same(const arma::mat& point) const;
  // The same check, with no round of its own: add the mark to a sum that is due anyway.
  double mark(const arma::mat& point) const;
  void require_same(double own_mark, double sum_of_marks) const;

 private:
  [[noreturn]] void fail(const std::exception_ptr& error) const;

  Communicator* communicator_;
};

inline std::span<double> entries_of(arma::mat& matrix) { return {matrix.memptr(), matrix.n_elem}; }

}  // namespace proxnewton
