#!/usr/bin/env bash
# Compiles the Relay example against Canopy's schema, then runs Relay, Apollo Client and a gateway on a real server.
set -euo pipefail
cd "$(dirname "$0")"

npm ci --loglevel=error
go run ../../cmd/canopy schema >schema.graphql
npx relay-compiler
npm run lint
npm test
