#!/bin/sh
# Builds before npm packs or installs from git. A git install asks twice; once is enough.
set -e
if [ -e dist/.built ] && [ -z "$(find lib tools scripts docs ./*.json -newer dist/.built)" ]; then
  exit
fi
# A global install from git leaves out the packages that the build needs.
[ -x node_modules/.bin/tsc ] ||
  npm ci --global=false --prefix . --include=dev --include=optional --ignore-scripts
npm run build
touch dist/.built
