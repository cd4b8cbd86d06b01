#!/usr/bin/env bash
# Builds the wheel, installs it in a new environment with no Rust on the path, and tests it there.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

python3 -m venv "$scratch/venv"
export PATH=$scratch/venv/bin:$PATH
pip install --quiet --disable-pip-version-check maturin pytest "pandas>=3.1" networkx scipy nbclient ipykernel
maturin build --quiet --release --out "$scratch"
ls "$scratch"/ss_iter-*-abi3-manylinux*.whl

export PATH=$scratch/venv/bin:/usr/bin:/bin
pip install --quiet --disable-pip-version-check "$scratch"/*.whl
pytest --quiet -p no:cacheprovider
