// Package migrations holds the database's schema as numbered SQL files.
package migrations

import "embed"

// Files are named NNNN_topic.sql, and numbered from 1 with no gap.
//
//go:embed *.sql
var Files embed.FS
