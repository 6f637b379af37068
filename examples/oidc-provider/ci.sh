#!/usr/bin/env bash
# Checks the development provider, then signs in to a real server through it.
set -euo pipefail
cd "$(dirname "$0")"

npm ci --loglevel=error
npm run lint
npm test
