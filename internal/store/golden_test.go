package store

import (
	"context"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

var updateGolden = flag.Bool("update", false, "rewrite the statements in testdata")

// recorder keeps the last statement that it is given, and runs nothing.
type recorder struct{ last *statement }

func (r *recorder) run(_ context.Context, statements ...*statement) error {
	r.last = statements[len(statements)-1]
	return nil
}

func (*recorder) use(context.Context, func(*connection) error) error { return errors.ErrUnsupported }

// The hot statements are assembled from parts. These files show each one whole, ready for PREPARE in psql, and make a
// change to one visible in a review.
func TestHotStatementsMatchTheirFiles(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	pupil := &perm.Subject{Key: 10, Type: perm.TypeUser, Ancestors: []GroupKey{10, perm.Everyone, perm.AllUsers}}
	for name, read := range map[string]func(*Queries) error{
		"check": func(q *Queries) error {
			_, err := q.LoadCaller(ctx, "pupil", []string{"task"}, instant.Never)
			return err
		},
		"children": func(q *Queries) error {
			_, err := q.Children(pupil, []ItemKey{1}).Pages(ctx, PageRange{})
			return err
		},
		"list": func(q *Queries) error {
			list, err := q.SearchItems(ctx, pupil, ItemSearch{})
			if err == nil {
				_, err = list.Pages(ctx, PageRange{})
			}
			return err
		},
	} {
		var sent recorder
		require.NoError(t, read(&Queries{runner: &sent}))
		file, text := filepath.Join("testdata", name+".sql"), sent.last.text+";\n"
		if *updateGolden {
			require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		}
		kept, err := os.ReadFile(file)
		require.NoError(t, err)
		require.Equal(t, string(kept), text, "run go test ./internal/store -run MatchTheirFiles -update")
	}
}
