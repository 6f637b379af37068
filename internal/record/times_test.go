package record

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestALocalTimeIsTheFirstInstantThatReachesIt(t *testing.T) {
	for _, c := range []struct{ zone, text, want string }{
		{"Europe/Paris", "2027-07-31", "2027-07-30T22:00:00Z"},
		{"Europe/Paris", "2027-03-28 02:30", "2027-03-28T01:00:00Z"},
		{"Europe/Paris", "2027-03-28 03:00", "2027-03-28T01:00:00Z"},
		{"Europe/Paris", "2027-10-31 02:30", "2027-10-31T00:30:00Z"},
		{"Europe/Paris", "2027-10-31 03:00", "2027-10-31T02:00:00Z"},
		{"Europe/Paris", "2040-12-31 12:00", "2040-12-31T11:00:00Z"},
		{"America/New_York", "2027-11-07 01:30", "2027-11-07T05:30:00Z"},
		{"America/Santiago", "2024-09-08", "2024-09-08T04:00:00Z"},
		{"America/Havana", "2024-11-03", "2024-11-03T04:00:00Z"},
		{"Asia/Beirut", "2024-03-31", "2024-03-30T22:00:00Z"},
		{"Pacific/Apia", "2011-12-30", "2011-12-30T10:00:00Z"},
		{"Asia/Tokyo", "2027-01-01 09:00 +01:00", "2027-01-01T08:00:00Z"},
	} {
		zone, err := time.LoadLocation(c.zone)
		require.NoError(t, err)
		parsed, err := (&TimeParser{Zone: zone}).Parse(c.text)
		require.NoError(t, err)
		assert.Equal(t, c.want, parsed.String(), "%s in %s", c.text, c.zone)
	}
}
