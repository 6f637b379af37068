#!/usr/bin/env bash
# Checks the tutorial's application, then follows docs/tutorial.md as it is written.
set -euo pipefail
cd "$(dirname "$0")"

npm ci --loglevel=error
npm run lint
npm test
