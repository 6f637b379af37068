package store

import (
	"context"

	"canopy/internal/instant"
)

// These let the tests of the connection layer send statements of their own.

func ReadValue[T any](ctx context.Context, q *Queries, text string) (value T, err error) {
	_, err = q.scanOne(ctx, text, nil, &value)
	return value, err
}

func (q *Queries) Exec(ctx context.Context, text string) error { return q.exec(ctx, text, nil) }

func (q *Queries) Replanned() *Queries { return q.replanned() }

func (q *Queries) Locking() *Queries { return q.locking() }

// InsertNumber writes to a table called numbers through bun.
func (q *Queries) InsertNumber(ctx context.Context, number int) error {
	return writeError(q.bun.NewInsert().Model(&map[string]any{"number": number}).Table("numbers").Exec(ctx))
}

// DeleteNumber reports whether it found the number.
func (q *Queries) DeleteNumber(ctx context.Context, number int) (bool, error) {
	return affectedAnyRow(q.bun.NewDelete().Table("numbers").Where("number = ?", number).Exec(ctx))
}

// SumNumbers reads through bun, with a question mark in the text that must survive.
func (q *Queries) SumNumbers(ctx context.Context) (sum int, err error) {
	query := q.bun.NewSelect().Table("numbers").ColumnExpr("coalesce(sum(number), 0)").Where("length(?) = 1", "?")
	err = query.Scan(ctx, &sum)
	return sum, translateError(err)
}

// LoadAsSharedChecks runs the statement that checks share when they overlap.
func (q *Queries) LoadAsSharedChecks(ctx context.Context, at instant.Time, checks ...ItemIDsBySubject) ([]*DecisionFacts, error) {
	return q.loadSharedChecks(ctx, checks, at)
}

func (s *Snapshot) IsOnStandby() bool { return s.onStandby != nil }
