// Every collective call starts with an all-gather of one fixed-size packet per rank. So a failed
// rank can report its error whichever call the others are in, and mismatched calls are detected.
#include <array>
#include <cstring>
#include <proxnewton/mpi.hpp>

namespace proxnewton {
namespace {

enum class Call : std::uint64_t { kSum, kFloatSum, kMax, kGather, kInputError, kError };

struct Packet {
  Call call = Call::kSum;
  std::uint64_t bytes = 0;
  // A payload that fits here needs no second round.
  std::array<char, 240> content{};

  bool is_failure() const { return call == Call::kInputError || call == Call::kError; }
  bool is_short() const { return bytes <= content.size(); }
};

// MPI's counts are ints, so longer arrays are sent in pieces of this many items.
constexpr std::size_t kMostItems = std::size_t{1} << 28;

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error("MPI failed: " + std::string(text.data(), length));
}

std::pair<Call, std::string> describe(const std::exception_ptr& error) {
  try {
    std::rethrow_exception(error);
  } catch (const InputError& known) {
    return {Call::kInputError, known.what()};
  } catch (const std::bad_alloc&) {
    return {Call::kInputError, "the problem is too large: memory ran out"};
  } catch (const std::exception& known) {
    return {Call::kError, known.what()};
  } catch (...) {
    return {Call::kError, "something was thrown that is no std::exception"};
  }
}

}  // namespace

struct MpiCommunicator::State {
  // Returns every rank's packet. Throws if any rank has failed, this one included.
  std::vector<Packet> exchange(Call call, std::string_view content) {
    if (failure) std::rethrow_exception(failure);
    Packet own{call, content.size()};
    if (own.is_short()) content.copy(own.content.data(), content.size());
    std::vector<Packet> all(size);
    check(MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, group));
    ++rounds;
    for (int from = 0; from < size; ++from) {
      if (!all[from].is_failure()) continue;
      const std::string message = (from == 0 ? "" : "rank " + std::to_string(from) + ": ") +
                                  receive(all[from], from, content);
      if (all[from].call == Call::kInputError) end_with(InputError(message));
      end_with(Error(message));
    }
    for (const Packet& packet : all) {
      if (packet.call == call && (call == Call::kGather || packet.bytes == own.bytes)) continue;
      end_with(
          Error("the ranks are out of step: they need the same loss, penalty and settings, and "
                "processors that round alike"));
    }
    return all;
  }

  // Rank `from`'s payload, broadcast if it did not fit its packet. `own` is this rank's payload.
  std::string receive(const Packet& packet, int from, std::string_view own) {
    bytes += packet.bytes;
    if (packet.is_short()) return {packet.content.data(), packet.bytes};
    std::string content = from == rank ? std::string(own) : std::string(packet.bytes, 0);
    for (std::size_t done = 0; done < content.size(); done += kMostItems) {
      const auto count = static_cast<int>(std::min(kMostItems, content.size() - done));
      check(MPI_Bcast(content.data() + done, count, MPI_BYTE, from, group));
    }
    return content;
  }

  // All ranks' payloads in one exchange, which takes a sum of lengths that fits an int.
  std::vector<std::string> receive_all(const std::vector<Packet>& all, std::string_view own) {
    std::vector<int> counts;
    std::vector<int> starts{0};
    for (const Packet& packet : all) {
      counts.push_back(static_cast<int>(packet.bytes));
      starts.push_back(starts.back() + counts.back());
    }
    const auto joined = std::make_unique_for_overwrite<char[]>(starts.back());
    check(MPI_Allgatherv(own.data(), counts[rank], MPI_BYTE, joined.get(), counts.data(),
                         starts.data(), MPI_BYTE, group));
    ++rounds;
    bytes += starts.back();
    std::vector<std::string> contents(size);
    for (int from = 0; from < size; ++from)
      contents[from].assign(joined.get() + starts[from], counts[from]);
    return contents;
  }

  template <class T>
  void reduce(Call call, std::span<T> values, MPI_Datatype type) {
    const std::vector<Packet> all =
        exchange(call, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    bytes += values.size_bytes();
    if (all[0].is_short()) return reduce_packets(all, values);
    ++rounds;
    for (std::size_t done = 0; done < values.size(); done += kMostItems) {
      const auto count = static_cast<int>(std::min(kMostItems, values.size() - done));
      check(MPI_Allreduce(MPI_IN_PLACE, values.data() + done, count, type,
                          call == Call::kMax ? MPI_MAX : MPI_SUM, group));
    }
  }

  template <class T>
  static void reduce_packets(const std::vector<Packet>& all, std::span<T> values) {
    for (std::size_t from = 0; from < all.size(); ++from) {
      for (std::size_t k = 0; k < values.size(); ++k) {
        T value = 0;
        std::memcpy(&value, all[from].content.data() + k * sizeof(T), sizeof(T));
        if (from > 0)
          value = all[from].call == Call::kMax ? std::max(values[k], value) : values[k] + value;
        values[k] = value;
      }
    }
  }

  template <class Exception>
  [[noreturn]] void end_with(const Exception& error) {
    failure = std::make_exception_ptr(error);
    std::rethrow_exception(failure);
  }

  MPI_Comm group = MPI_COMM_NULL;
  int rank = 0;
  int size = 1;
  Index rounds = 0;
  Index bytes = 0;
  std::exception_ptr failure;
};

MpiCommunicator::MpiCommunicator(MPI_Comm group) : state_(std::make_unique<State>()) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) throw Error("call MPI_Init_thread before making an MpiCommunicator");
  check(MPI_Comm_dup(group, &state_->group));
  check(MPI_Comm_rank(group, &state_->rank));
  check(MPI_Comm_size(group, &state_->size));
}

MpiCommunicator::~MpiCommunicator() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended == 0) MPI_Comm_free(&state_->group);
}

int MpiCommunicator::rank() const { return state_->rank; }

int MpiCommunicator::size() const { return state_->size; }

void MpiCommunicator::sum(std::span<double> values) {
  state_->reduce(Call::kSum, values, MPI_DOUBLE);
}

void MpiCommunicator::sum(std::span<float> values) {
  state_->reduce(Call::kFloatSum, values, MPI_FLOAT);
}

void MpiCommunicator::max(std::span<double> values) {
  state_->reduce(Call::kMax, values, MPI_DOUBLE);
}

std::vector<std::string> MpiCommunicator::gather(std::string_view bytes) {
  const std::vector<Packet> all = state_->exchange(Call::kGather, bytes);
  std::uint64_t total = 0;
  for (const Packet& packet : all) total += packet.bytes;
  const bool arrived = std::all_of(all.begin(), all.end(), std::mem_fn(&Packet::is_short));
  std::vector<std::string> contents(all.size());
  try {
    if (!arrived && total <= kMostItems) return state_->receive_all(all, bytes);
    state_->rounds += arrived ? 0 : 1;
    for (int from = 0; from < size(); ++from)
      contents[from] = state_->receive(all[from], from, bytes);
  } catch (const std::bad_alloc&) {
    // The other ranks are inside the exchange and cannot be sent the error, so abort the job.
    std::fputs("proxnewton: memory ran out while gathering from all ranks\n", stderr);
    MPI_Abort(state_->group, 1);
  }
  return contents;
}

void MpiCommunicator::fail(std::exception_ptr error) {
  const auto [call, message] = describe(error);
  state_->exchange(call, message);
  std::rethrow_exception(state_->failure);
}

bool MpiCommunicator::failed() const { return state_->failure != nullptr; }

Index MpiCommunicator::rounds() const { return state_->rounds; }

Index MpiCommunicator::bytes() const { return state_->bytes; }

}  // namespace proxnewton
