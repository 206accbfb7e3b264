#!/bin/bash
# Builds the libFuzzer targets of the readers and the model file with Clang, and runs each in turn.
#
#     tests/fuzz/run.sh [SECONDS [libsvm|table|npy|matrix_market|converted|model]...]
#
# Needs the packages clang, libclang-rt-dev and libomp-dev. Corpora and findings go to build/fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || targets=(libsvm table npy matrix_market converted model)
out=build/fuzz
read -ra optimization <<<"${CXXFLAGS:--O1 -g}"
# Armadillo computes addresses from an empty matrix's null pointer, which it then does not read.
compile=(clang++ -std=c++20 "${optimization[@]}" -fopenmp -I. -Icore/include -Iproblems/include
  "-fsanitize=fuzzer,address,undefined" "-fno-sanitize=null,pointer-overflow"
  -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
  -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION -DARMA_DONT_USE_OPENMP)

# One unit, so that Armadillo is parsed once.
mkdir -p $out
sources=(core/runtime/*.cpp core/registry/{messages,options}.cpp core/numeric/blas.cpp
  core/data/{{data,stored}_matrix,storages,compacted,memory_plan}.cpp core/data/{sample,storages}/*.cpp
  problems/io/*.cpp problems/io/{text,tables,matrices}/*.cpp
  problems/io/converted/{cells,choose,description,open}.cpp
  problems/models/file/*.cpp problems/io/writers/cell_text.cpp tests/fuzz/readers.cpp)
if [ ! -f $out/readers.o ] ||
  [ -n "$(find "${sources[@]}" problems/io problems/models/file problems/include -newer $out/readers.o)" ]; then
  printf '#include "%s"\n' "${sources[@]}" | "${compile[@]}" -x c++ -c - -o $out/readers.o
  for kernel in core/kernels/*.cpp; do
    clang++ -std=c++20 -O1 -I. -c "$kernel" -o "$out/kernel-$(basename "$kernel" .cpp).o"
  done
fi

# The last byte of a reader's seed is its options.
seed() { printf '%b' "$2" >"$out/corpus/$target/seed-$1"; }
seed_libsvm() {
  seed plain '+1 1:0.5 3:-2e-3\n-1 qid:2 4:1 2:nan # note\n1\n\5'
  seed words 'spam 0:1\r\nham 7:0.12345678901234567\r\n\0'
}
seed_table() {
  seed words 'y,a,b\nno,1.5,u\nyes,NA,"v ""w"""\nno,3,u\n\25'
  seed spreadsheet '\xef\xbb\xbfTitle;;\r\n;;\r\n;a;b\r\na;1,5;1.234,5\r\nb;TRUE;2024-01-02\r\n\0'
  seed r '"a" "b"\n"a" 1 2\n"b" 2 1e-3\n\0'
  seed utf16 '\xff\xfea\0\t\0b\0\n\x001\0\t\x002\0\0'
  { printf 'a,b\n1,2\n' | gzip && printf '\0'; } >"$out/corpus/$target/seed-gzip"
  seed zstd '\x28\xb5\x2f\xfd\0\x58\x21\0\x001,2\n\0'
}
seed_npy() {
  seed numbers "\x93NUMPY\1\0\x37\0{'descr': '<f2', 'fortran_order': True, 'shape': (2,2)}abcdefgh\0"
  seed bytes "\x93NUMPY\2\0\x37\0\0\0{'descr': '|u1', 'fortran_order': False, 'shape': (3,)}abc\0"
}
seed_matrix_market() {
  seed coordinate '%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n1 1 2.5\n3 2 -1\n\0'
  seed pattern '%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n\0'
  seed array '%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n\0'
}
seed_converted() {
  for file in tests/files/data/*.pnd; do
    { cat "$file" && printf '\0'; } >"$out/corpus/$target/seed-$(basename "$file")"
  done
}
seed_model() {
  local data='"data":{"index_base":1,"named":false,"columns":[],"targets":[],"ignored":[]}}'
  cp tests/models/data/model_format_1.json "$out/corpus/$target/seed-table"
  { grep '^ *[{"]' tests/models/data/model_format_1.json | grep -v '"data"' && echo "$data"; } \
    >"$out/corpus/$target/seed-libsvm"
}

for target in "${targets[@]}"; do
  "${compile[@]}" "tests/fuzz/${target}_fuzzer.cpp" $out/readers.o $out/kernel-*.o \
    -larmadillo -lboost_iostreams -lhwy -lopenblas -lz -lzstd -o "$out/$target"
  mkdir -p "$out/corpus/$target"
  case $target in
    libsvm) seed_libsvm ;;
    table) seed_table ;;
    npy) seed_npy ;;
    matrix_market) seed_matrix_market ;;
    converted) seed_converted ;;
    model) seed_model ;;
  esac
  # The entropic schedule's bookkeeping would take most of a short run.
  "$out/$target" -max_total_time="$seconds" -max_len=1024 -timeout=30 -entropic=0 \
    -print_final_stats=1 -artifact_prefix="$out/$target-" "$out/corpus/$target"
done
