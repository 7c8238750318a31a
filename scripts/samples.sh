#!/usr/bin/env bash
# Makes the sample files, the same every time. Usage: scripts/samples.sh [FOLDER]
set -euo pipefail
cd "$(dirname "$0")/.."
PATH="$PWD/dist/bin:$PATH"
out=${1:-samples}

mkdir -p "$out/pages"
node scripts/sample-pages.js "$out/pages"

vbi-read sim --card bt8x8 --sliced --frames 8 | vbi-write raw --card bt8x8 >"$out/magazine.vbi"
vbi-read sim --sliced --frames 100 >"$out/magazine.vbr"
vbi-write t42 --input "$out/magazine.vbr" >"$out/magazine.t42"

cp lib/sim/film.txt "$out/film.srt"
vbi-read "$out/film.srt" --standard 525 | vbi-write scc >"$out/captions.scc"

vbi-read "$out/magazine.vbi" | vbi-slice | tt-decode --page 100 | tt-export png >"$out/page-100.png"
