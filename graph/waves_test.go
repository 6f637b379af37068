package graph_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

// A wide level ends the first wave of propagation. "late" is in that wave, and also hangs below an item of the next.
func TestPropagationGoesOnPastItsFirstWave(t *testing.T) {
	t.Parallel()
	lines := []string{`{"kind":"group","id":"class","type":"CLASS","name":"class"}`}
	link := func(parent, child, passes string) {
		lines = append(lines, fmt.Sprintf(`{"kind":"relation","parent":%q,"child":%q,"contentViewPropagation":%q}`, parent, child, passes))
	}
	add := func(id string) {
		lines = append(lines, fmt.Sprintf(`{"kind":"item","id":%q,"type":"Task","title":"t"}`, id))
	}
	for _, id := range []string{"root", "late", "below-late", "deep"} {
		add(id)
	}
	for n := range 1_600 {
		add(fmt.Sprint("wide", n))
		link("root", fmt.Sprint("wide", n), "AS_CONTENT")
	}
	link("root", "late", "NONE")
	link("wide0", "deep", "AS_CONTENT")
	link("deep", "late", "AS_CONTENT")
	link("late", "below-late", "AS_INFO")
	api := apitest.New(t, lines...)
	admin := api.As(apitest.Admin)

	for _, step := range []struct{ granted, arrives string }{{"CONTENT", "INFO"}, {"NONE", "NONE"}} {
		admin.Do("setGrant", apitest.V{"groupId": "class", "sourceGroupId": "class", "itemId": "root", "canView": step.granted})
		require.Equal(t, step.arrives, admin.Item("below-late", `permissionsOf(groupId: "class") { canView }`).Get("permissionsOf.canView").String())
		api.Verify()
	}
}
