#!/bin/sh
# Runs a command on a copy of the checkout in another Debian: in_debian.sh trixie make test
# The chroot is made on first use, and kept under $WDN_CHROOTS. Needs root.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
suite=$1
shift
system=${WDN_CHROOTS:-/var/tmp}/wdn-$suite
[ "$(id -u)" = 0 ] || { echo "Run this as root: it needs chroot." >&2; exit 1; }

if [ ! -e "$system/bootstrapped" ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends debootstrap >/dev/null
    rm -rf "$system"  # what an interrupted run left
    codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $codename" | head -n 1)
    debootstrap --variant=minbase --include=ca-certificates,make "$suite" "$system" "$mirror" >/dev/null
    touch "$system/bootstrapped"
fi

# The chroot reaches the registries as this machine does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt /etc/apt/apt.conf.d/*prox*; do
    [ ! -f "$file" ] || cp -L "$file" "$system$file"
done
apt-config dump | grep -E '^Acquire::(Check-|Retries|https?::)' >"$system/etc/apt/apt.conf.d/90host" || true

# Copies, not mounts, so that nothing stays attached to the checkout.
rm -rf "$system/src"
mkdir -p "$system/src/checkout"
git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$system/src/checkout" -xf -
[ ! -d "$root/../shared" ] || cp -rL "$root/../shared" "$system/src/shared"

# /proc is mounted in a private namespace, which ends with the run.
exec unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec "$@"' "$system" \
    chroot "$system" env -u PIP_FIND_LINKS -u PYTHONPATH -u TMPDIR HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin \
    VENV=/opt/venv sh -c 'cd /src/checkout && exec "$@"' sh "$@"
