#!/bin/sh
# Installs the wheel with the newest libraries into the empty environment $1, and runs the engine's tests on it.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
venv=$1
shift
/usr/bin/python3 -m venv --clear "$venv"
# From a copy, so that nothing of an earlier build gets into the wheel.
mkdir "$venv/source"
git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$venv/source" -xf -
"$venv/bin/pip" wheel -q --no-deps --wheel-dir "$venv/dist" "$venv/source"
"$venv/bin/pip" install -q "$venv"/dist/*.whl pytest pytest-xdist
cd "$venv/dist"
OMP_NUM_THREADS=1 exec "$venv/bin/pytest" -q -n auto --maxprocesses 4 --dist worksteal -p no:cacheprovider \
    -c "$root/tests/engine/pytest.ini" "$@" "$root/tests/engine"
