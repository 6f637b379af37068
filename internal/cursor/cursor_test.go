package cursor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/cursor"
	"canopy/internal/fault"
)

func newSealer(t testing.TB, secret string) *cursor.Sealer {
	sealer, err := cursor.NewSealer([]byte(secret))
	require.NoError(t, err)
	return sealer
}

func FuzzSealedPlacesComeBack(f *testing.F) {
	f.Add(int32(0), int64(1))
	f.Add(int32(1<<31-1), int64(1<<48-1))
	sealer, stranger := newSealer(f, "0123456789abcdef"), newSealer(f, "fedcba9876543210")
	f.Fuzz(func(t *testing.T, position int32, key int64) {
		key &= 1<<48 - 1
		sealed := sealer.Seal("children", int(position), key)

		gotPosition, gotKey, err := sealer.Open("children", sealed)
		require.NoError(t, err)
		require.Equal(t, []any{int(position), key}, []any{gotPosition, gotKey})

		_, _, err = sealer.Open("members", sealed)
		require.Error(t, err, "another list's cursor")
		_, _, err = stranger.Open("children", sealed)
		require.Error(t, err, "another database's cursor")
	})
}

func FuzzForgedCursorsAreRefusedAlike(f *testing.F) {
	sealer := newSealer(f, "0123456789abcdef")
	genuine := sealer.Seal("children", 3, 42)
	for _, seed := range []string{"", "42", "AAAAAAAAAAAAAAAAAAAAAA", genuine + "A", genuine[1:], genuine + "\n", "\x00\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, forged string) {
		if _, _, err := sealer.Open("children", forged); forged != genuine {
			require.Equal(t, fault.BadInput.New("`after` is not a cursor of this list"), err)
		}
	})
}
