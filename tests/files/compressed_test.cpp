#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(compressed, Scratch)

// "a,b\n1,2\n" and "3,4\n", as each format's own compressor packs them.
struct Packed {
  std::string_view kind;
  std::string_view first;
  std::string_view second;
};

constexpr std::array<Packed, 4> kPacked{
    {{"gzip", "1f8b08000000000002034bd449e232d431e202007b07970a08000000",
      "1f8b080000000000020333d631e102003e2d72a904000000"},
     {"bzip2",
      "425a6839314159265359bf87407f00000359000010000430003000200030c00869b28823278bb922"
      "9c28485fc3a03f80",
      "425a68393141592653592d9fe7360000015800001000040c002000219a68334d173c5dc914e14240"
      "b67f9cd8"},
     {"xz",
      "fd377a585a000004e6d6b4460200210116000000742fe5a3010007612c620a312c320a00be9cbd49"
      "b5122afe00012008bb19d9bb1fb6f37d010000000004595a",
      "fd377a585a000004e6d6b4460200210116000000742fe5a3010003332c340a003e5cc34b57693c0a"
      "00011c046f2c9cc11fb6f37d010000000004595a"},
     {"zstd", "28b52ffd0458410000612c620a312c320a35e7cace", "28b52ffd0458210000332c340aaf867ee4"}}};

std::string from_hex(std::string_view digits) {
  std::string bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    bytes += static_cast<char>(std::stoi(std::string(digits.substr(at, 2)), nullptr, 16));
  }
  return bytes;
}

BOOST_AUTO_TEST_CASE(one_stream_or_several) {
  for (const Packed& packed : kPacked) {
    BOOST_TEST_CONTEXT(packed.kind) {
      check_equal(read(from_hex(packed.first)).samples, arma::mat{{1, 2}});
      check_equal(read(from_hex(packed.first) + from_hex(packed.second)).samples,
                  arma::mat{{1, 2}, {3, 4}});
    }
  }
}

BOOST_AUTO_TEST_CASE(a_file_that_is_cut_anywhere_is_refused) {
  for (const Packed& packed : kPacked) {
    const std::string second = from_hex(packed.second);
    for (std::size_t size = 1; size < second.size(); ++size) {
      BOOST_TEST_CONTEXT(packed.kind << " cut at " << size) {
        check_refused([&] { read(from_hex(packed.first) + second.substr(0, size)); }, "cut short");
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(zeros_may_pad_a_file_but_nothing_else) {
  for (const Packed& packed : {kPacked[0], kPacked[2], kPacked[3]}) {
    for (const std::size_t zeros : {4, 512, 100000}) {
      const std::string padded = from_hex(packed.first) + std::string(zeros, '\0');
      check_equal(read(padded).samples, arma::mat{{1, 2}});
      check_equal(read(padded + from_hex(packed.second)).samples, arma::mat{{1, 2}, {3, 4}});
    }
  }
  refused(from_hex(kPacked[0].first) + "3,4\n", "other bytes follow the gzip data, from byte 29");
}

BOOST_AUTO_TEST_CASE(bgzf_ends_with_an_empty_block) {
  const std::string rows =
      from_hex("1f8b08040000000000ff06004243020023004bd449e232d431e202007b07970a08000000");
  const std::string end = from_hex("1f8b08040000000000ff0600424302001b0003000000000000000000");
  check_equal(read(rows + end).samples, arma::mat{{1, 2}});
  for (const std::string& cut : {rows, rows + end + rows, rows + std::string(100, '\0')})
    refused(cut, "end marker");
}

BOOST_AUTO_TEST_CASE(a_long_zstd_window_counts_against_the_memory) {
  // The byte 0x90 declares a window of 2^28 bytes.
  const std::string frame = from_hex("28b52ffd0090210000") + "1,2\n";
  check_equal(read(frame, {.limits = {.memory_bytes = 1 << 30}}).samples, arma::mat{{1, 2}});
  refused(frame, "window", {.limits = {.memory_bytes = 1 << 20}});
}

BOOST_AUTO_TEST_CASE(a_file_that_unpacks_without_end_is_refused) {
  // A zstd frame whose blocks each repeat one byte 131072 times: 13 GB of blank lines in all.
  std::string frame = from_hex("28b52ffd0058");
  for (int line = 0; line < 100000; ++line) frame += from_hex("020010200a00000a");
  refused(from_hex(kPacked[3].first) + frame, "--max-expansion");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
