#!/usr/bin/env bash
# Builds and checks the console, then tests it, GraphiQL and the HTTP transport against real servers.
set -euo pipefail
cd "$(dirname "$0")"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch" # Under root, PostgreSQL runs as another user.

./build.sh "$scratch/canopy"
[[ -d ../examples/oidc-provider/node_modules ]] || npm --prefix ../examples/oidc-provider ci --loglevel=error
npm run lint
CANOPY_BINARY=$scratch/canopy npm test
