#!/usr/bin/env bash
# Installs the missing packages, builds, and runs the tests. Arguments go to CMake:
# -DPROXNEWTON_PYTHON=OFF leaves out the Python package and all that it needs.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

[[ " $* " == *" -DPROXNEWTON_PYTHON=OFF "* ]] || set_up_python
set_up -DBUILD_TESTING=ON "${with_python[@]}" "$@"
compile "$build"
run_tests "$build"
