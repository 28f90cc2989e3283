#!/bin/sh
# Installs what is missing: QGIS from Debian's packages, the rest into the virtual environment named in $1.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
venv=${1:-$root/.venv}
python=/usr/bin/python3  # QGIS is built for the system's Python, which may not be the first on PATH

packages="qgis qgis-providers python3-qgis python3-venv python3-scipy python3-pandas python3-matplotlib
    python3-networkx python3-six python3-geopandas python3-openpyxl fonts-dejavu-core locales git python3-pip"
# WNTR has no wheel for the Python of Debian unstable, so there it is built for the tests.
! grep -qs "sid$" /etc/debian_version || packages="$packages g++ python3-dev"
missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
    [ "$(id -u)" = 0 ] && as_root= || as_root=sudo
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
fi

wanted=$(cat "$root"/requirements*.txt "$0" | cksum)
if [ "$(cat "$venv/installed" 2>/dev/null)" != "$wanted" ]; then
    $python -m venv --system-site-packages "$venv"
    mkdir -p "$venv/share" && ln -sfn /usr/share/proj "$venv/share/proj"  # where pyproj looks for its data
    # Held to QGIS's own versions: another numpy would break QGIS.
    $python -c "
from importlib.metadata import version
print(*(f'{name}=={version(name)}' for name in ('numpy', 'scipy', 'pandas', 'matplotlib')), sep='\n')" >"$venv/held.txt"
    "$venv/bin/pip" install -q -c "$venv/held.txt" -r "$root/requirements-dev.txt"
    "$venv/bin/pip" install -q --no-deps -r "$root/requirements.txt"
    echo "$wanted" >"$venv/installed"
fi

# The plugin under its installed name, whatever the checkout is called.
rm -rf "$venv/plugins"
mkdir -p "$venv/plugins/wdn_design"
for part in "$root"/*.py "$root/py.typed" "$root/metadata.txt" "$root/wdn_qgis_plugin" "$root/processing_algorithms" "$root/resources"; do
    ln -s "$part" "$venv/plugins/wdn_design/"
done
echo "$venv/plugins" >"$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/wdn_design.pth"
