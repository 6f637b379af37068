package store

import (
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/perm"
	"canopy/internal/pgtest"
)

// The migration's functions and this package each have their own copy of the layout of bits.
func TestTheDatabaseComposesPassagesAsTheRulesDo(t *testing.T) {
	t.Parallel()
	db, err := Open(t.Context(), Options{URL: pgtest.URL(t)})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, db.Migrate(t.Context()))

	passages := []int32{int32(sameItemBits)}
	for n := range 3 * 3 * 8 {
		passage := perm.Propagation{
			ContentViewPropagation:     perm.ContentViewPropagation(n % 3),
			UpperViewLevelsPropagation: perm.UpperViewLevelsPropagation(n / 3 % 3),
			GrantViewPropagation:       n/9&1 != 0, WatchPropagation: n/9&2 != 0, EditPropagation: n/9&4 != 0,
		}.Passage()
		require.Equal(t, passage, passageBits(passage).passage())
		passages = append(passages, int32(passageBits(passage)))
	}
	var first, next, composed int32
	count := 0
	err = db.Primary().scan(t.Context(),
		`SELECT first, next, passes_both(first, next) FROM unnest(@passages::int[]) first, unnest(@passages::int[]) next`,
		args{"passages": passages}, []any{&first, &next, &composed}, func() {
			count++
			require.Equal(t, passageBits(rightsBits(first).passage().Then(rightsBits(next).passage())), rightsBits(composed))
		})
	require.NoError(t, err)
	require.Equal(t, len(passages)*len(passages), count)
}
