#!/usr/bin/env bash
# Builds the wheel, installs it in a new environment with no Rust on the path, and tests it there.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

python3 -m venv "$scratch/venv"
export PATH=$scratch/venv/bin:$PATH
pip install --quiet --disable-pip-version-check maturin pytest "pandas>=3.1" networkx scipy nbclient ipykernel
# The same profile as the tests, so that the library is not compiled with full optimisation a second time.
maturin build --quiet --profile dev --out "$scratch"
ls "$scratch"/ss_iter-*-abi3-manylinux*.whl

export PATH=$scratch/venv/bin:/usr/bin:/bin
pip install --quiet --disable-pip-version-check "$scratch"/*.whl
pytest --quiet -p no:cacheprovider
