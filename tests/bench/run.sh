#!/usr/bin/env bash
# Installs the peers, builds the command and runs a benchmark. README.md has the details.
#   run.sh [CASE...] [FLAG...]        the race; --help lists the flags
#   run.sh data ORIGINALS             makes the data files that Debian does not package
#   run.sh sweep [FLAG...]            every loss with every penalty, against the lasso
#   run.sh report [RESULTS] [--chart FILE]
#   run.sh measure [NAME] [FLAG...]   measure_NAME.py, or all of them
#   run.sh black-box [PROBLEM...] [FLAG...]   the race with only a value and a gradient
#   run.sh python [CASE...] [FLAG...]         the Python package
#   run.sh certify [CASE...] [--peers]
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=cmake/setup.sh
source "$here/../../cmake/setup.sh"
scratch=$build/bench
python=${PROXNEWTON_BENCH_PYTHON:-$scratch/venv/bin/python}
program=$build/bin/proxnewton

# Debian has glmnet 4. Version 5 comes from conda-forge, in an R of its own.
install_glmnet5() {
  [[ -z ${PROXNEWTON_BENCH_GLMNET5:-} ]] || return 0
  export PROXNEWTON_BENCH_GLMNET5=$scratch/glmnet5/bin/Rscript
  [[ ! -x $PROXNEWTON_BENCH_GLMNET5 ]] || return 0
  command -v micromamba >/dev/null &&
    micromamba create --yes --quiet --prefix "$scratch/glmnet5" --channel conda-forge \
      'r-glmnet>=5' >&2 && return
  echo "glmnet 5 does not race: it needs micromamba, or PROXNEWTON_BENCH_GLMNET5." >&2
}

install_peers() {
  install_packages dataset-fashion-mnist liblinear-tools time \
    r-cran-glasso r-cran-glmnet r-cran-survival
  install_glmnet5
  [[ -z ${PROXNEWTON_BENCH_PYTHON:-} ]] || return 0
  cmp --silent "$here/requirements.txt" "$scratch/venv/requirements.txt" && return
  install_packages python3-venv python3-dev g++
  python3 -m venv "$scratch/venv"
  "$python" -m pip install --quiet --disable-pip-version-check -r "$here/requirements.txt" >&2
  cp "$here/requirements.txt" "$scratch/venv"
}

build_program() {
  install_packages "${build_packages[@]}"
  [[ -x $program ]] || configure "$build"
  compile "$build" --target proxnewton_cli
}

build_tools() {
  cmake --install "$build" --prefix "$scratch/prefix" >/dev/null
  cmake -S "$here" -B "$scratch/tools" -DCMAKE_PREFIX_PATH="$scratch/prefix" --log-level=WARNING >&2
  compile "$scratch/tools"
}

measure() {
  local script status=0 scripts=("$here"/measure_*.py)
  if [[ ${1:--} != -* ]]; then
    scripts=("$here/measure_${1//-/_}.py")
    [[ -f ${scripts[0]} ]] || { echo "There is no ${scripts[0]}." >&2 && exit 2; }
    shift
  fi
  build_program
  compile "$build" --target proxnewton_mpi_cli
  build_tools
  for script in "${scripts[@]}"; do
    echo "== $(basename "$script" .py)"
    "$python" "$script" --program "$program" "$@" || status=1
  done
  exit "$status"
}

black_box() {
  install_packages liblbfgs-dev liblbfgsb-dev
  build_program
  compile "$build" --target proxnewton_mpi_cli
  cmake --install "$build" --prefix "$scratch/prefix" >/dev/null
  cmake -S "$here/black_box" -B "$scratch/black-box" -DCMAKE_PREFIX_PATH="$scratch/prefix" \
    --log-level=WARNING >&2
  compile "$scratch/black-box"
  exec "$scratch/black-box/race" "$@"
}

mkdir -p "$scratch"
[[ ${1:-} != black-box ]] || black_box "${@:2}"
install_peers
case ${1:-} in
  sweep)
    build_program
    "$python" "$here/sweep.py" --program "$program" "${@:2}"
    ;;
  report)
    shift
    [[ ${1:--} != -* ]] || set -- "$scratch/results.json" "$@"
    "$python" "$here/report.py" "$@"
    ;;
  data) "$python" "$here/prepare_data.py" "${@:2}" ;;
  measure) measure "${@:2}" ;;
  certify)
    build_program
    "$python" "$here/certify.py" --program "$program" "${@:2}"
    ;;
  python)
    set_up_python
    configure "$build" "${with_python[@]}"
    compile "$build" --target proxnewton_cli proxnewton_python
    PYTHONPATH=$build/python "$python" "$here/race_python.py" --program "$program" "${@:2}"
    ;;
  *)
    build_program
    # A partial run does not replace the results of a full one.
    (($# > 0)) || set -- --output "$scratch/results.json"
    "$python" "$here/race.py" --program "$program" "$@"
    ;;
esac
