package perm

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/instant"
)

func TestRightsOverAGroupEndWithTheLastRowThatGivesEach(t *testing.T) {
	t.Parallel()
	hour := func(n int) instant.Time { return instant.Of(time.Date(2030, 1, 1, n, 0, 0, 0, time.UTC)) }
	tenure := GroupTenure{
		{FullManagement, hour(1)},
		{Management{CanManage: ManageMemberships, CanWatchMembers: true}, hour(2)},
		{Management{CanManage: ManageMemberships}, instant.Never},
		{Management{CanGrantGroupAccess: true}, hour(3)},
	}
	for needed, want := range map[Management]instant.Time{
		{}:                                     instant.Never,
		{CanManage: ManageMemberships}:         instant.Never,
		{CanManage: ManageMembershipsAndGroup}: hour(1),
		{CanGrantGroupAccess: true}:            hour(3),
		{CanGrantGroupAccess: true, CanWatchMembers: true}: hour(2),
	} {
		assert.Equal(t, want, tenure.EndOf(needed), "%+v", needed)
	}
	assert.Equal(t, instant.Never, GroupTenure(nil).EndOf(FullManagement))
}
