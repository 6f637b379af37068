package bench

import (
	"context"
	"math/bits"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// A baseline is the quickest plain SQL that we know for a workload's answer. It knows nothing of schedules, scopes or
// workspaces, which the benchmark's school does not have. A workload is one GraphQL query that the benchmark times. Each
// statement takes a user's id as $1, and gives the columns that the workload's query selects. The last column is the
// user's rights on the item, as the bits that withViewLevels describes and reads.
//
// OFFSET 0 skips nothing. It keeps PostgreSQL from merging a subquery, which so stays a lookup in an index.
const (
	withAncestors = `WITH RECURSIVE above (key) AS (
		SELECT key FROM groups WHERE id = $1
		UNION
		SELECT step.* FROM above, LATERAL (SELECT group_key FROM memberships
			WHERE member_key = above.key AND NOT is_in_team AND (expires_at IS NULL OR now() < expires_at) OFFSET 0) step
	)`
	// Keys 1 and 2 are everyone and all-users.
	ancestorKeys = `ARRAY(SELECT key FROM above) || '{1,2}'::bigint[]`
	ofAncestors  = `group_key = ANY(` + ancestorKeys + `)`

	// withVisible has, as visible, each item that the user sees, from the table that storePermissions makes.
	withVisible = withAncestors + `, visible AS (
		SELECT item_key, (1 << max(can_view)) - 1 AS rights FROM bench.stored_permissions
		WHERE ` + ofAncestors + ` AND can_view > 0 GROUP BY item_key
	)`
	joinVisibleItem = `, LATERAL (SELECT id, title, folded_title FROM items WHERE key = visible.item_key OFFSET 0) i`

	// $2 is the item's id.
	checkSQL = withAncestors + `
		SELECT (1 << max(can_view)) - 1 FROM bench.stored_permissions
		WHERE ` + ofAncestors + ` AND item_key = (SELECT key FROM items WHERE id = $2) HAVING max(can_view) > 0`

	listSQL = withVisible + ` SELECT i.id, rights FROM visible` + joinVisibleItem

	// $2 is the id of the tree's root. Here Canopy's item_reach beats stored_permissions, as it lists the root's descendants.
	// One range scan for each grant then costs far less than a lookup for each item. The bits FFFF are those of canView.
	treeSQL = withAncestors + `, tree AS (
		SELECT item_key AS key FROM item_reach WHERE above_key = (SELECT key FROM items WHERE id = $2)
	), visible AS (
		SELECT item_key, bit_or(rights) AS rights FROM (
			SELECT down.item_key, own.rights & down.passes AS rights, false AS is_in_tree
			FROM (SELECT item_key, rights FROM permissions_granted WHERE ` + ofAncestors + ` OFFSET 0) own, LATERAL (
				SELECT item_key, passes FROM item_reach WHERE above_key = own.item_key
					AND item_key BETWEEN (SELECT min(key) FROM tree) AND (SELECT max(key) FROM tree) OFFSET 0) down
			UNION ALL SELECT key, 0, true FROM tree) found
		GROUP BY item_key HAVING bool_or(is_in_tree) AND bit_or(rights) & x'FFFF'::int <> 0
	)
	SELECT i.id, i.title, rights FROM visible` + joinVisibleItem
)

// These statements only check Canopy's answers for a first page. They are not written to be fast, and are not timed.
// $2 is the text to search for or, for the children, the parent's id.
const (
	pupilPageSQL = withVisible + `
		SELECT i.id, i.title, rights FROM visible` + joinVisibleItem + ` WHERE strpos(i.folded_title, $2) > 0 ORDER BY item_key LIMIT 100`

	// An admin has SOLUTION, which is 15, on every item. The test of $1 only gives that argument a type.
	adminPageSQL = `SELECT id, title, 15 FROM items WHERE $1::text <> '' AND strpos(folded_title, $2) > 0 ORDER BY key LIMIT 100`

	childrenPageSQL = withAncestors + `
		SELECT i.id, i.title, rights_on(` + ancestorKeys + `, i.key, now())
		FROM (SELECT child_key FROM item_relations WHERE parent_key = (SELECT key FROM items WHERE id = $2) ORDER BY position LIMIT 100) r
		JOIN items i ON i.key = r.child_key`
)

// storePermissions copies the SQL view permissions_generated into a table, unless an earlier run has left that table.
// Canopy stores no row for each group and item, because writes would be slow. But such rows are the quickest to read,
// and so they make the harder baseline.
func storePermissions(ctx context.Context, conn *pgx.Conn) error {
	var isStored bool
	if err := conn.QueryRow(ctx, `SELECT to_regclass('bench.stored_permissions') IS NOT NULL`).Scan(&isStored); err != nil || isStored {
		return err
	}
	_, err := conn.PgConn().Exec(ctx, `CREATE SCHEMA IF NOT EXISTS bench;
		CREATE TABLE bench.stored_permissions AS SELECT * FROM permissions_generated ORDER BY group_key, item_key;
		ALTER TABLE bench.stored_permissions ADD PRIMARY KEY (group_key, item_key)`).ReadAll()
	if err != nil {
		return err
	}
	return executeOn(ctx, conn, `VACUUM ANALYZE bench.stored_permissions`, `CHECKPOINT`)
}

// withViewLevels splits a baseline's rows into lines. It replaces the rights at the end of each by the number of their
// view level, and leaves out the items that have none. The rights are the bits of permissions_granted.rights, in which
// each of the lowest four groups of four bits holds a view level n as its lowest n bits.
func withViewLevels(rows string) (lines []string) {
	for row := range strings.Lines(rows) {
		row = strings.TrimSuffix(row, "\t\n")
		start := strings.LastIndex(row, "\t") + 1
		rights, _ := strconv.ParseUint(row[start:], 10, 32) // NULL is empty, and counts as no rights.
		if level := bits.Len64((rights | rights>>4 | rights>>8 | rights>>12) & 15); level > 0 {
			lines = append(lines, row[:start]+strconv.Itoa(level)+"\t\n")
		}
	}
	return lines
}
