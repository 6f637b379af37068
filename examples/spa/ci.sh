#!/usr/bin/env bash
# Checks the example app, then tests it, GraphiQL and the HTTP transport against a real server.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

go run ./internal/graphiql/fetch
go run ./cmd/canopy schema >"$scratch/served.graphql"

cd examples/spa
npm ci --loglevel=error
if ! CANOPY_SCHEMA=$scratch/served.graphql npm run generate -- --check; then
	echo "the generated types are stale: run 'npm run generate' in examples/spa" >&2
	exit 1
fi
npm run lint
npm test
