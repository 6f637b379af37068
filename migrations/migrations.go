// Package migrations holds the database's schema as numbered SQL files.
package migrations

import "embed"

// Files are named NNNN_topic.sql, where the number is the version. A released file never changes.
//
//go:embed *.sql
var Files embed.FS
