package world_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/record"
)

// The sample comes back from an export byte for byte. So a field that it sets survives import and export, and these
// two tests fail until it sets every field of a record and fills every column of the database.

func TestTheSampleSetsEveryField(t *testing.T) {
	t.Parallel()
	builder := record.NewBuilder()
	builder.MaxIDBytes = 255
	for line := range strings.Lines(everyKind(t)) {
		assert.NoError(t, builder.AddLine(1, []byte(line)))
	}
	for _, kind := range builder.World.Kinds() {
		records := slices.Collect(kind.Records)
		if kind.Name == "auditEntry" || !assert.NotEmpty(t, records, kind.Name) {
			continue
		}
		for _, field := range record.FieldsOf(records[0]) {
			isSet := slices.ContainsFunc(records, func(r record.Record) bool { return record.IsGiven(r, field.Name) })
			assert.True(t, isSet, "testdata/every-kind.jsonl has no %s with %q", kind.Name, field.Name)
		}
	}
}

// Tables and columns that a world file does not carry, and why.
var notInWorldFiles = map[string]string{
	"audit_log":                         "has tests of its own",
	"former_parents":                    "only says who reads the audit entries of deleted groups",
	"position_shifts":                   "only serves cursors",
	"wrong_codes":                       "matters for a minute",
	"settings":                          "belongs to one database",
	"permissions_granted.expires_at":    "cannot be set yet",
	"item_reach":                        "is derived",
	"memberships.is_swept":              "is found again by the sweep",
	"examined_tokens.auto_join_version": "only saves work",
	"examined_tokens.digests":           "only saves work",
}

func TestTheSampleFillsEveryColumn(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, everyKind(t))
	for _, table := range db.query(t, `SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'`) {
		if notInWorldFiles[table] != "" {
			continue
		}
		assert.NotEmpty(t, db.query(t, `SELECT '' FROM `+table), "world files do not carry the table %s", table)
		for _, column := range db.query(t, `SELECT c.key FROM `+table+` t, jsonb_each(to_jsonb(t)) c GROUP BY c.key
			HAVING bool_and(c.value IN ('null', 'false', '0', '""', '[]'))`) {
			assert.NotEmpty(t, notInWorldFiles[table+"."+column],
				"%s.%s is always empty after importing testdata/every-kind.jsonl: add it to its record, its table in "+
					"store/bulk and the sample", table, column)
		}
	}
}
