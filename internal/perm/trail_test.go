package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFindTrails(t *testing.T) {
	const item = 9
	for name, test := range map[string]struct {
		steps []TrailStep
		want  []ItemKey
	}{
		"a root":                    {nil, nil},
		"the shortest":              {[]TrailStep{{1, 2, 0}, {2, item, 0}, {3, item, 7}}, []ItemKey{3}},
		"the first, from the top":   {[]TrailStep{{1, 2, 1}, {1, 3, 0}, {2, item, 0}, {3, item, 7}}, []ItemKey{1, 3}},
		"positions before age":      {[]TrailStep{{1, 3, 0}, {2, 4, 0}, {3, item, 1}, {4, item, 0}}, []ItemKey{2, 4}},
		"the older of two the same": {[]TrailStep{{2, 3, 0}, {1, 4, 0}, {3, item, 0}, {4, item, 0}}, []ItemKey{1, 4}},
	} {
		assert.Equal(t, test.want, FindTrails(test.steps).ItemsAbove(item), name)
	}
}
