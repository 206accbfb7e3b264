#!/usr/bin/env bash
# Builds a wheel of the Python package that holds every library it needs, and prints its path.
# It serves this version of Python, on Linux with this machine's glibc or a later one.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

work=$build/wheel
install_packages "${build_packages[@]}" patchelf
# Later versions of auditwheel refuse Debian 12's patchelf.
python_environment "$work/venv" auditwheel==6.4.2 nanobind scikit-build-core
rm -rf "$work/plain" "$work/dist"
"$work/venv/bin/pip" wheel "$root" --no-deps --no-build-isolation --disable-pip-version-check \
  --wheel-dir "$work/plain" --config-settings build-dir="$work/cmake" >&2
"$work/venv/bin/auditwheel" repair --wheel-dir "$work/dist" "$work"/plain/*.whl >&2
echo "$work"/dist/*.whl
