#!/bin/sh
# Installs what pip cannot, where it is missing: Pango, a font for it to start with, and Python's venv module.
set -eu
python=${1:-python3}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "dimcheck needs Python 3.11 or later. Name one with: make PYTHON=python3.12" >&2
    exit 1
}

if [ "$(uname)" = Darwin ]; then
    brew list pango >/dev/null 2>&1 || brew install pango
    exit 0
fi

"$python" -c 'import ctypes, ensurepip; ctypes.CDLL("libpangoft2-1.0.so.0"); ctypes.CDLL("libharfbuzz-subset.so.0")' 2>/dev/null &&
    [ -n "$(fc-list 2>/dev/null)" ] && exit 0

echo "Installing Pango and a font."
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
if command -v apt-get >/dev/null; then
    venv=$("$python" -c 'import ensurepip' 2>/dev/null || echo python3-venv)
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fontconfig fonts-dejavu-core $venv
elif command -v dnf >/dev/null; then
    $sudo dnf install -y pango dejavu-sans-fonts
elif command -v pacman >/dev/null; then
    $sudo pacman -S --needed --noconfirm pango ttf-dejavu
elif command -v apk >/dev/null; then
    $sudo apk add pango harfbuzz-subset fontconfig font-dejavu
else
    echo "Install Pango with your package manager. Until then, reports are written as HTML." >&2
fi
