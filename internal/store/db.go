// Package store holds all of Canopy's SQL, one file for each table or topic.
//
// Writes go through bun's query builders. Reads are whole statements with @named arguments, run as prepared
// statements on bun's connections, because bun would interpolate the arguments and have PostgreSQL plan every call.
//
// Statements are put together from fragments, which agree on these aliases: i is an item, w the sharing policy of its
// workspace, r a relation, g a group, m a membership and mg a manager's row.
//
// OFFSET 0 skips no rows. It stops PostgreSQL from merging a subquery into the outer query, so that the subquery stays
// a lookup in an index, whatever the sizes of the tables.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"canopy/internal/perm"
)

// ItemKey identifies a stored item. Zero is none.
type ItemKey = perm.ItemKey

// GroupKey identifies a stored group. Zero is none.
type GroupKey = perm.GroupKey

// Options says where the database is.
type Options struct {
	// URL leads to the primary server, and each of ReplicaURLs to a standby that may serve reads.
	URL         string
	ReplicaURLs []string
	// MaxConns bounds the connections to each server. Zero is DefaultMaxConns.
	MaxConns int
}

// DefaultMaxConns leaves room for several servers under PostgreSQL's own default of 100.
const DefaultMaxConns = 16

// DB holds the connections to Canopy's database.
type DB struct {
	primary *pool
	// health has one connection to the primary for health checks, which no request can take. If MaxConns is too small
	// to spare one, health is the same pool as primary.
	health   *pool
	standbys standbys
	// writers and signIns limit how many mutations and sign-ins write at once, so that the primary's other connections
	// are always left to readers.
	writers, signIns *writeQueue
	// checks lets permission checks that arrive together share one statement.
	checks *checkQueue
	// counters counts the statements, round trips and waits of all the pools.
	counters counters
}

// Open connects, and checks that the database answers.
func Open(ctx context.Context, options Options) (*DB, error) {
	config, err := parseURL(options.URL)
	if err != nil {
		return nil, err
	}
	db, maxConns := &DB{}, cmp.Or(options.MaxConns, DefaultMaxConns)
	db.openPrimary(config, maxConns)
	db.checks = newCheckQueue(db.Primary())
	if err := errors.Join(db.openStandbys(options.ReplicaURLs, maxConns), db.Ping(ctx)); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func parseURL(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("read the database URL: %w", err)
	}
	return config, nil
}

// openPrimary shares out the connections: one for health checks, at most half for mutations, and at most an eighth for
// signing in. With too few connections, health checks use the main pool, and sign-ins queue with the mutations.
func (db *DB) openPrimary(config *pgx.ConnConfig, maxConns int) {
	const minConnsForHealthPool = 3 // One reader, one writer and the health check.
	if maxConns < minConnsForHealthPool {
		db.primary = newPool(config, primaryServer, maxConns, &db.counters)
		db.health = db.primary
	} else {
		db.primary = newPool(config, primaryServer, maxConns-1, &db.counters)
		db.health = newPool(config, primaryServer, 1, &db.counters)
		db.primary.healthPool = db.health // The main pool uses it to ask the server whether a slow connection is still alive.
	}
	db.writers = newWriteQueue(max(1, maxConns/2))
	db.signIns = db.writers
	if share := maxConns / 8; share > 0 {
		db.signIns = newWriteQueue(share)
	}
}

// Close ends every connection.
func (db *DB) Close() error {
	return errors.Join(db.primary.close(), db.health.close(), db.standbys.close())
}

// Ping returns nil if a primary answers. It never waits for readers or writers.
func (db *DB) Ping(ctx context.Context) error {
	return db.health.run(ctx, &statement{text: `SELECT`, kind: controlStatement})
}

// Primary runs statements on the primary, each in a transaction of its own.
func (db *DB) Primary() *Queries { return db.primary.queries() }
