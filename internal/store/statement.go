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

// numberedStatement is a statement with its @names replaced by $1, $2 and so on. names[0] is the name of $1.
type numberedStatement struct {
	text  string
	names []string
}

var (
	argumentName     = regexp.MustCompile(`@[a-z_]+`)
	numberedCache, _ = lru.New[string, numberedStatement](512)
)

// bind replaces a statement's @names with $1, $2 and so on, and returns the values in that order. Unlike pgx.NamedArgs,
// it parses each statement only once. It panics if a name has no value.
func (a args) bind(statement string) (text string, values []any) {
	parsed, known := numberedCache.Get(statement)
	if !known {
		parsed.text = argumentName.ReplaceAllStringFunc(statement, func(name string) string {
			if !slices.Contains(parsed.names, name[1:]) {
				parsed.names = append(parsed.names, name[1:])
			}
			return "$" + strconv.Itoa(slices.Index(parsed.names, name[1:])+1)
		})
		numberedCache.Add(statement, parsed)
	}
	values = make([]any, len(parsed.names))
	for i, name := range parsed.names {
		value, given := a[name]
		if !given {
			panic(fmt.Sprintf("store: no value for @%s", name))
		}
		values[i] = driverValue(value)
	}
	return parsed.text, values
}

// driverValue converts keys and times to types that the driver sends without reflection.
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

// withConn sends any deferred statements, and then lends pgx's connection for work such as COPY. That is the
// transaction's connection, or one from the pool.
func (q *Queries) withConn(ctx context.Context, use func(*pgx.Conn) error) error {
	return q.runner.use(ctx, func(c *connection) error {
		if err := c.send(ctx); err != nil {
			return err
		}
		// Until use returns, the socket is watched, so that it is closed if it goes silent.
		defer c.socket.watch(ctx)()
		return use(c.pgx)
	})
}

// scan runs a statement. For each row it fills the targets and then calls onRow, which must not use q.
func (q *Queries) scan(ctx context.Context, text string, a args, targets []any, onRow func()) error {
	s := q.newStatement(text, a)
	s.targets, s.onRow = driverTargets(targets), func() error { onRow(); return nil }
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

// scanOne runs a statement that gives at most one row, fills the targets from that row, and reports whether there was one.
func (q *Queries) scanOne(ctx context.Context, statement string, a args, targets ...any) (found bool, err error) {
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
	// columns is the SQL list of the columns, and targets has a pointer to scan each of them into.
	columns string
	targets []any
	// value returns the T for the row that has just been scanned into the targets.
	value func() T
}

// queryAll runs a whole statement, which must select the reader's columns, and returns a value for each row.
func queryAll[T any](ctx context.Context, q *Queries, r reader[T], statement string, a args) (values []T, err error) {
	err = q.scan(ctx, statement, a, r.targets, func() { values = append(values, r.value()) })
	return values, err
}

// selectAll selects the reader's columns, and returns a value for each row. from is the rest of the statement after the
// word FROM.
func selectAll[T any](ctx context.Context, q *Queries, r reader[T], from string, a args) ([]T, error) {
	return queryAll(ctx, q, r, "SELECT "+r.columns+" FROM "+from, a)
}

// selectOne is selectAll for at most one row. It returns nil if there is none.
func selectOne[T any](ctx context.Context, q *Queries, r reader[T], from string, a args) (*T, error) {
	values, err := selectAll(ctx, q, r, from, a)
	if err != nil || len(values) == 0 {
		return nil, err
	}
	return &values[0], nil
}

// readColumn returns a reader of one column or SQL expression.
func readColumn[T any](expression string) reader[T] {
	var value T
	return reader[T]{expression, []any{&value}, func() T { return value }}
}

// Pair is two values from one row.
type Pair[A, B any] struct {
	First  A
	Second B
}

// readPair returns a reader of the columns of a and then those of b.
func readPair[A, B any](a reader[A], b reader[B]) reader[Pair[A, B]] {
	return reader[Pair[A, B]]{a.columns + ", " + b.columns, slices.Concat(a.targets, b.targets), func() Pair[A, B] {
		return Pair[A, B]{a.value(), b.value()}
	}}
}

// readPointer returns a reader of pointers to what r reads. A long list of large rows is then not copied as it grows.
func readPointer[T any](r reader[T]) reader[*T] {
	return reader[*T]{r.columns, r.targets, func() *T { return new(r.value()) }}
}

// selectMap is like selectAll, but returns the values in a map, under the SQL expression keyColumn.
func selectMap[K ~int64, T any](
	ctx context.Context, q *Queries, keyColumn string, r reader[T], from string, a args,
) (map[K]T, error) {
	rows, err := selectAll(ctx, q, readPair(readColumn[K](keyColumn), r), from, a)
	byKey := make(map[K]T, len(rows))
	for _, row := range rows {
		byKey[row.First] = row.Second
	}
	return byKey, err
}

// selectLists is like selectAll, but groups the values by the SQL expression keyColumn. Each group keeps the rows' order.
func selectLists[K ~int64, T any](
	ctx context.Context, q *Queries, keyColumn string, r reader[T], from string, a args,
) (map[K][]T, error) {
	rows, err := selectAll(ctx, q, readPair(readColumn[K](keyColumn), r), from, a)
	byKey := map[K][]T{}
	for _, row := range rows {
		byKey[row.First] = append(byKey[row.First], row.Second)
	}
	return byKey, err
}

// writeError takes the results of a write through bun, the query builder, and returns only the error, after translateError.
func writeError(_ sql.Result, err error) error { return translateError(err) }

// affectedAnyRow takes the results of a write through bun, and reports whether the write touched a row.
func affectedAnyRow(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, translateError(err)
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

// upsert creates or replaces the row with a bun model's primary key.
func (q *Queries) upsert(ctx context.Context, model any) error {
	return writeError(q.bun.NewInsert().Model(model).On("CONFLICT (?PKs) DO UPDATE").Returning("NULL").Exec(ctx))
}

// deleteRow deletes the row with a bun model's primary key, if there is one.
func (q *Queries) deleteRow(ctx context.Context, model any) error {
	return writeError(q.bun.NewDelete().Model(model).WherePK().Exec(ctx))
}
