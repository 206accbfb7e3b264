# shellcheck shell=bash
# What run.sh, test.sh and .ci/run share. It prints to standard error only, so that a script's
# standard output is the command's own.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${PROXNEWTON_BUILD_DIR:-$root/build}

# Those of Debian 12 and Ubuntu 24.04, or later.
build_packages=(
  g++ cmake make ninja-build pkg-config
  libarmadillo-dev libopenblas-openmp-dev libhwy-dev zlib1g-dev libzstd-dev
  libboost-iostreams-dev libboost-test-dev libcli11-dev nlohmann-json3-dev libfast-float-dev
  gnuplot-nox libopenmpi-dev openmpi-bin
)

# shellcheck disable=SC2034 # The scripts that source this one read it.
with_python=()

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "There is no sudo. Run this as root, then try again: $*" >&2
    return 1
  fi
}

is_installed() {
  # The other builds of gnuplot conflict with this one, and serve as well.
  [[ $1 == gnuplot-nox ]] && command -v gnuplot >/dev/null && return
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
}

# Installs those of the given packages that are missing, after naming them.
install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. Have this system's equivalents installed of: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing with apt-get: ${missing[*]}" >&2
  as_root apt-get update -qq >&2 || echo "Going on with the package lists at hand." >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# python_environment FOLDER PIP-ARGUMENT...: a virtual environment with these packages.
python_environment() {
  install_packages python3-venv python3-dev
  [[ -x $1/bin/pip ]] || python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check "${@:2}" >&2
}

# Installs what the Python package and its tests need. `with_python` tells CMake to build them.
set_up_python() {
  local venv
  venv=$(realpath --canonicalize-missing "$build/venv")
  python_environment "$venv" --requirement "$root/tests/python/requirements.txt"
  # shellcheck disable=SC2034
  with_python=(-DPROXNEWTON_PYTHON=ON -DPython_EXECUTABLE="$venv/bin/python")
}

# configure FOLDER [CMAKE ARGUMENT...]
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >&2
}

# compile FOLDER [CMAKE --build ARGUMENT...]
compile() {
  # A folder compiled as one file can take the compiler 2 GB.
  local jobs=$(($(getconf _PHYS_PAGES) * $(getconf PAGESIZE) / 2000000000))
  jobs=$((jobs < 1 ? 1 : jobs < $(nproc) ? jobs : $(nproc)))
  cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}" "${@:2}" >&2
}

# run_tests FOLDER [CTEST ARGUMENT...]
run_tests() {
  # The tests share the cores, so a waiting thread must not spin.
  OMP_WAIT_POLICY=passive \
    ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}

# Installs what is missing, and configures the build with the given CMake arguments.
set_up() {
  install_packages "${build_packages[@]}"
  configure "$build" "$@"
}
