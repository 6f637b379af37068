#!/usr/bin/env bash
# Builds Canopy with its console and GraphiQL's offline files inside. It needs Go, and Node.js with npm.
# The binary is ./canopy, unless an argument names another file.
set -euo pipefail
binary=${1:-canopy}
[[ $binary == /* ]] || binary=$PWD/$binary
cd "$(dirname "$0")/.."

go run ./internal/graphiql/fetch
npm --prefix web ci --include=dev --loglevel=error
npm --prefix web run build
go build -o "$binary" ./cmd/canopy
echo "Built $binary. It serves the console at /console/."
