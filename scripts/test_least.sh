#!/bin/sh
# Runs the engine's tests at the least versions that the plugin accepts. `make test-least` calls it in Debian 11.
set -eu
if [ "$(cat "$VENV/installed" 2>/dev/null)" != "$(cksum <requirements-least.txt)" ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-venv >/dev/null
    python3 -m venv --clear "$VENV"
    "$VENV/bin/pip" install -q --upgrade pip
    "$VENV/bin/pip" install -q --only-binary=:all: -r requirements-least.txt
    "$VENV/bin/pip" install -q --no-deps -r requirements.txt
    cksum <requirements-least.txt >"$VENV/installed"
fi
"$VENV/bin/pip" install -q --no-deps --force-reinstall .
exec "$VENV/bin/pytest" -q -c tests/engine/pytest.ini "$@" tests/engine
