package store

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/jackc/pgx/v5"

	"canopy/internal/instant"
)

// args holds the values of a statement's @names. Values that the statement does not use are ignored.
type args map[string]any

// numbered is a statement with its @names replaced by $1, $2 and so on.
type numbered struct {
	text  string
	names []string
}

var (
	argumentName     = regexp.MustCompile(`@[a-z_]+`)
	numberedCache, _ = lru.New[string, numbered](512)
)

// bind does the work of pgx.NamedArgs, but only once for each statement.
func (a args) bind(statement string) (text string, values []any) {
	n, known := numberedCache.Get(statement)
	if !known {
		n.text = argumentName.ReplaceAllStringFunc(statement, func(name string) string {
			if !slices.Contains(n.names, name[1:]) {
				n.names = append(n.names, name[1:])
			}
			return "$" + strconv.Itoa(slices.Index(n.names, name[1:])+1)
		})
		numberedCache.Add(statement, n)
	}
	values = make([]any, len(n.names))
	for i, name := range n.names {
		value, given := a[name]
		if !given {
			panic(fmt.Sprintf("store: no value for @%s", name))
		}
		values[i] = driverValue(value)
	}
	return n.text, values
}

func driverValue(value any) any {
	switch v := value.(type) {
	case ItemKey:
		return int64(v)
	case GroupKey:
		return int64(v)
	case []ItemKey:
		return plainKeys(v)
	case []GroupKey:
		return plainKeys(v)
	case []int64:
		return plainKeys(v)
	case instant.Time:
		converted, _ := v.Value()
		return converted
	}
	return value
}

// withConn lends pgx's connection, for what is not a plain statement: the transaction's, or one from the pool.
func (q *Queries) withConn(ctx context.Context, use func(*pgx.Conn) error) error {
	return q.runner.use(ctx, func(c *connection) error {
		if err := c.send(ctx); err != nil {
			return err
		}
		defer c.socket.watch(ctx)()
		return use(c.pgx)
	})
}

// scan runs a statement. For each row it fills the targets and then calls each, which must not use q.
func (q *Queries) scan(ctx context.Context, text string, a args, targets []any, each func()) error {
	s := q.newStatement(text, a)
	s.targets, s.onRow = driverTargets(targets), func() error { each(); return nil }
	return q.runner.run(ctx, s)
}

func (q *Queries) newStatement(text string, a args) *statement {
	s := &statement{kind: preparedStatement, takesLocks: q.takesLocks}
	if q.isReplanned {
		s.kind = replannedStatement
	}
	s.text, s.values = a.bind(text)
	return s
}

// one runs a statement that gives at most one row, and reports whether it gave one.
func (q *Queries) one(ctx context.Context, statement string, a args, targets ...any) (found bool, err error) {
	err = q.scan(ctx, statement, a, targets, func() { found = true })
	return found, err
}

// exec runs a statement that gives no rows.
func (q *Queries) exec(ctx context.Context, text string, a args) error {
	s := q.newStatement(text, a)
	s.isDeferred = q.isDeferred
	return q.runner.run(ctx, s)
}

// copyInto writes rows in bulk.
func (q *Queries) copyInto(ctx context.Context, table string, columns []string, rows pgx.CopyFromSource) error {
	return q.withConn(ctx, func(conn *pgx.Conn) error {
		_, err := conn.CopyFrom(ctx, pgx.Identifier{table}, columns, rows)
		return err
	})
}

// replanned returns Queries that plan each statement for its arguments. It is for statements whose best plan varies.
func (q *Queries) replanned() *Queries {
	copied := *q
	copied.isReplanned = true
	return &copied
}

// locking returns Queries whose statements take locks, so that their time is counted as a wait for locks.
func (q *Queries) locking() *Queries {
	copied := *q
	copied.takesLocks = true
	return &copied
}

// reader turns some columns of a row into a T.
type reader[T any] struct {
	columns string
	targets []any
	// value is called once the targets are filled.
	value func() T
}

// all runs a statement that selects the reader's columns.
func all[T any](ctx context.Context, q *Queries, r reader[T], statement string, a args) (values []T, err error) {
	err = q.scan(ctx, statement, a, r.targets, func() { values = append(values, r.value()) })
	return values, err
}

// selectAll reads the rows of a FROM clause, and of what follows it.
func selectAll[T any](ctx context.Context, q *Queries, r reader[T], from string, a args) ([]T, error) {
	return all(ctx, q, r, "SELECT "+r.columns+" FROM "+from, a)
}

// selectOne is selectAll for at most one row. It returns nil if there is none.
func selectOne[T any](ctx context.Context, q *Queries, r reader[T], from string, a args) (*T, error) {
	values, err := selectAll(ctx, q, r, from, a)
	if err != nil || len(values) == 0 {
		return nil, err
	}
	return &values[0], nil
}

// column reads one column.
func column[T any](expression string) reader[T] {
	var value T
	return reader[T]{expression, []any{&value}, func() T { return value }}
}

// Pair is two values from one row.
type Pair[A, B any] struct {
	First  A
	Second B
}

func both[A, B any](a reader[A], b reader[B]) reader[Pair[A, B]] {
	return reader[Pair[A, B]]{a.columns + ", " + b.columns, slices.Concat(a.targets, b.targets), func() Pair[A, B] {
		return Pair[A, B]{a.value(), b.value()}
	}}
}

// selectMap reads the rows of a FROM clause by a key.
func selectMap[K ~int64, T any](
	ctx context.Context, q *Queries, key string, r reader[T], from string, a args,
) (map[K]T, error) {
	rows, err := selectAll(ctx, q, both(column[K](key), r), from, a)
	byKey := make(map[K]T, len(rows))
	for _, row := range rows {
		byKey[row.First] = row.Second
	}
	return byKey, err
}

// selectLists reads the rows of a FROM clause, in order, grouped by a key.
func selectLists[K ~int64, T any](
	ctx context.Context, q *Queries, key string, r reader[T], from string, a args,
) (map[K][]T, error) {
	rows, err := selectAll(ctx, q, both(column[K](key), r), from, a)
	byKey := map[K][]T{}
	for _, row := range rows {
		byKey[row.First] = append(byKey[row.First], row.Second)
	}
	return byKey, err
}

// written takes the results of a write through bun, and returns its translated error.
func written(_ sql.Result, err error) error { return translate(err) }

// affected takes the results of a write through bun, and reports whether the write touched a row.
func affected(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, translate(err)
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

// upsert creates or replaces the row with a bun model's primary key.
func (q *Queries) upsert(ctx context.Context, model any) error {
	return written(q.bun.NewInsert().Model(model).On("CONFLICT (?PKs) DO UPDATE").Returning("NULL").Exec(ctx))
}

// deleteRow deletes the row with a bun model's primary key, if there is one.
func (q *Queries) deleteRow(ctx context.Context, model any) error {
	return written(q.bun.NewDelete().Model(model).WherePK().Exec(ctx))
}
