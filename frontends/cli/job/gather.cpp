#include "frontends/cli/job/gather.hpp"

#include <cstring>

namespace proxnewton::cli {

// Every rank receives what is gathered, so it goes a run of one column at a time.
arma::mat gathered_rows(arma::mat own, const Host& host) {
  constexpr Index kEntriesAtOnce = Index{1} << 22;
  const std::shared_ptr<Communicator> ranks = host.communicator();
  if (ranks == nullptr) return own;
  std::vector<Index> starts{0};
  Index longest = 0;
  for (const std::string& rows : ranks->gather(std::to_string(own.n_rows))) {
    starts.push_back(starts.back() + std::stoull(rows));
    longest = std::max<Index>(longest, std::stoull(rows));
  }
  arma::mat all(host.writes() ? starts.back() : 0, own.n_cols, arma::fill::none);
  const Index run = std::max<Index>(kEntriesAtOnce / ranks->size(), 1);
  for (Index k = 0; k < own.n_cols; ++k) {
    for (Index done = 0; done < longest; done += run) {
      const Index first = std::min(done, own.n_rows);
      const std::vector<std::string> parts =
          ranks->gather({reinterpret_cast<const char*>(own.memptr() + k * own.n_rows + first),
                         std::min(run, own.n_rows - first) * sizeof(double)});
      for (Index from = 0; from < parts.size() && host.writes(); ++from) {
        if (parts[from].empty()) continue;
        std::memcpy(all.colptr(k) + starts[from] + done, parts[from].data(), parts[from].size());
      }
    }
  }
  return all;
}

}  // namespace proxnewton::cli
