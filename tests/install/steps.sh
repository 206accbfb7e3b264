#!/usr/bin/env bash
# steps.sh STEP BUILD LIBDIR: one test of the installed library. `prefix` comes before the others.
set -euo pipefail

step=$1
build=$2
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
work=$build/tests/install/work
prefix=$work/moved
libraries=$prefix/$3
examples=$work/examples
unset CXXFLAGS LDFLAGS

fail() {
  echo "$*" >&2
  exit 1
}

# expect TEXT PATTERN...
expect() {
  local pattern
  for pattern in "${@:2}"; do
    grep -Eq -- "$pattern" <<<"$1" || fail "no match for '$pattern' in: $1"
  done
}

# refused STATUS PATTERN COMMAND...
refused() {
  local output status=0
  output=$("${@:3}" 2>&1) || status=$?
  ((status == $1)) || fail "exit status $status, not $1: $output"
  expect "$output" "$2"
}

# build_project SOURCE FOLDER [CMAKE ARGUMENT...]
build_project() {
  cmake -S "$1" -B "$2" -DCMAKE_PREFIX_PATH="$prefix" "${@:3}"
  cmake --build "$2" --parallel "$(nproc)"
}

pkg_flags() {
  PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config "$@" proxnewton
}

step_prefix() {
  rm -rf "$work"
  cmake --install "$build" --prefix "$work/first"
  mv "$work/first" "$prefix"
  cp -r "$prefix/share/doc/proxnewton/docs/examples" "$examples"
  if grep -rF -e "$build" -e "${here%/tests/install}" "$libraries"/{cmake,pkgconfig}; then
    fail "the installed package refers to the checkout"
  fi
  expect "$(ldd "$prefix/bin/proxnewton")" "libproxnewton.so.* => .*/moved/"
}

step_exports() {
  local symbols
  symbols=$(nm --dynamic --defined-only --demangle "$libraries/libproxnewton.so" | cut -d ' ' -f 3-)
  expect "$symbols" '^proxnewton::solve\(' '^typeinfo for proxnewton::InputError'
  if grep -Ev '^([A-Za-z -]+ (for|to) )?proxnewton::' <<<"$symbols"; then
    fail "these exported symbols are not the project's own"
  fi
  symbols=$(nm --dynamic --defined-only --just-symbols "$libraries/libproxnewton.so")
  if grep -vxFf <(echo "$symbols") "$here/released_symbols.txt"; then
    fail "programs built against a release need these symbols"
  fi
}

step_examples() {
  build_project "$here/programs" "$work/programs" -DEXAMPLES="$examples"
  ctest --test-dir "$work/programs" --output-on-failure --no-tests=error
}

step_pkg_config() {
  local flags
  read -ra flags <<<"$(pkg_flags --cflags --libs)"
  "$CXX" -std=c++20 "$examples/first_solve.cpp" "${flags[@]}" -o "$work/first_solve"
  cd "$examples"
  expect "$(env -u LD_LIBRARY_PATH "$work/first_solve")" 'duality gap'
}

step_plugin() {
  build_project "$examples/plugin" "$work/plugin"
  local plugin=$work/plugin/librobust.so
  local solve=("$prefix/bin/proxnewton" solve --loss log-cosh --penalty berhu --lambda 0.01
    --data "$examples/breast_cancer.csv" --target radius_mean --ignore diagnosis --standardize --tol 1e-10)
  refused 2 "unknown penalty 'berhu'" "${solve[@]}"
  expect "$("${solve[@]}" --plugin "$plugin" --json)" \
    '"status": ?"converged"' '"hessian": ?"sampled"' '"subsolver": ?"active-set"' \
    '"duality_gap": ?[0-9]'

  cp "$plugin" "$work/plugin/again.so"
  refused 2 "is taken" "${solve[@]}" --plugin "$plugin" --plugin "$work/plugin/again.so"

  "$CXX" -shared -fPIC "$here/other_abi.cpp" -o "$work/plugin/other_abi.so"
  refused 2 "built for ABI number 0" "${solve[@]}" --plugin "$work/plugin/other_abi.so"
}

step_mpi() {
  if ldd "$libraries/libproxnewton.so" | grep libmpi; then
    fail "the core library links MPI"
  fi
  expect "$(ldd "$prefix/bin/proxnewton-mpi")" "libproxnewton-mpi.so.* => .*/moved/"
  build_project "$examples/mpi" "$work/mpi"
  expect "$(OMP_NUM_THREADS=1 bash "$here/../mpi/mpirun.sh" 2 "$work/mpi/split_rows" \
    "$examples/breast_cancer.csv")" 'converged: the duality gap'
}

step_armadillo_settings() {
  local flags
  read -ra flags <<<"$(pkg_flags --cflags)"
  local check=("$CXX" -std=c++20 -fsyntax-only -Wfatal-errors "${flags[@]}" "$examples/first_solve.cpp")
  refused 1 "drop ARMA_32BIT_WORD" "${check[@]}" -DARMA_32BIT_WORD
  refused 1 "drop ARMA_MAT_PREALLOC" "${check[@]}" -DARMA_MAT_PREALLOC=4
}

# Configures only, since a build would compile the library again.
step_fetch_content() {
  cmake -S "$here/fetched" -B "$work/fetched" -DSOURCE="${here%/tests/install}"
  local command
  command=$(grep '"command".*user_program' "$work/fetched/compile_commands.json")
  expect "$command" '-std=(gnu|c)\+\+20'
  if grep -E -- ' -(D|W|O|f|m)' <<<"$command"; then
    fail "flags leaked into the user's program"
  fi
}

"step_$step"
