package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/instant"
)

func TestEffectivePermissions(t *testing.T) {
	everything := Permissions{
		Rights: ownerRights, CanEnterFrom: testNow,
		CanLink: true, CanDelete: true, CanAnnotate: true, CanPersonalize: true, CanPromote: true,
	}
	scheduled := termsWith(ViewInfo)
	scheduled.Schedule[ViewContent-1], scheduled.Schedule[ViewSolution-1] = testNow, inHours(2)
	for name, test := range map[string]struct {
		subject *Subject
		held    Held
		want    Permissions
	}{
		"no grant": {userIn(), Held{}, Permissions{}},
		"an owner": {userIn(), heldBy(termsWith(Ownership)), everything},
		"an admin": {userIn(Admins), Held{}, everything},
		"the best of two grants, field by field": {
			userIn(), heldBy(termsWith(ViewSolution, WatchResult), termsWith(ViewInfo, EditChildren)),
			Permissions{Rights: rightsWith(ViewSolution, WatchResult, EditChildren), CanLink: true},
		},
		"no linking of a hidden item": {userIn(), heldBy(termsWith(EditAll)), Permissions{Rights: rightsWith(EditAll)}},
		"a step that begins now, and one to come": {
			userIn(), heldBy(scheduled),
			Permissions{Rights: rightsWith(ViewContent), Next: ScheduledView{ViewSolution, inHours(2)}},
		},
		"an anonymous caller only views": {
			anonymousCaller(), heldBy(termsWith(Ownership)), Permissions{Rights: rightsWith(ViewSolution)},
		},
	} {
		assert.Equal(t, test.want, Evaluate(test.subject, &Item{Key: letterKey}, test.held), name)
	}
}

func TestWhenAGroupCanEnter(t *testing.T) {
	window := func(from, until instant.Time) Terms { return Terms{Window: Window{from, until}} }
	for name, test := range map[string]struct {
		grants []Terms
		want   instant.Time
	}{
		"no window":                 {[]Terms{window(instant.Never, inHours(1))}, instant.Never},
		"one that opens now":        {[]Terms{window(testNow, inHours(1))}, testNow},
		"one with no end":           {[]Terms{window(inHours(-5), instant.Never)}, testNow},
		"one that closes now":       {[]Terms{window(inHours(-1), testNow)}, instant.Never},
		"an empty one":              {[]Terms{window(inHours(1), inHours(1))}, instant.Never},
		"the earlier of two":        {[]Terms{window(inHours(4), inHours(5)), window(inHours(2), inHours(3))}, inHours(2)},
		"an open one, and a later":  {[]Terms{window(inHours(4), inHours(5)), window(inHours(-1), inHours(1))}, testNow},
		"one after its grant's end": {[]Terms{{Window: Window{CanEnterFrom: inHours(2)}, ExpiresAt: inHours(1)}}, instant.Never},
	} {
		assert.Equal(t, test.want, Evaluate(userIn(), &Item{}, heldBy(test.grants...)).CanEnterFrom, name)
	}
}
