package graph_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

func TestLeavesAreWrittenAsTheGeneratedCodeWritesThem(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `
		{"kind":"group","id":"reader","type":"USER","name":"reader"}
		{"kind":"group","id":"lab","type":"OTHER","name":"lab"}
		{"kind":"sharingPolicy","group":"lab","read":"WORLD","write":"NOBODY"}
		{"kind":"item","id":"locked","type":"Image","title":"","workspace":"lab"}
		{"kind":"item","id":"a\"b\\c","type":"<Task>","title":"tab\t \u0001 \u2028 é 日本 🌳"}
		{"kind":"grant","group":"reader","item":"a\"b\\c","sourceGroup":"all-users","isOwner":true}
		{"kind":"item","id":"mixed","type":"Task","title":"mixed"}
		{"kind":"grant","group":"reader","item":"mixed","sourceGroup":"all-users","canView":"INFO","canGrantView":"ENTER","canWatch":"RESULT","canEdit":"CHILDREN"}
		{"kind":"item","id":"official","type":"Task","title":"official"}
		{"kind":"grant","group":"reader","item":"official","sourceGroup":"all-users","canView":"INFO","canMakeSessionOfficial":true,"canEnterFrom":"2040-01-01T00:00:00Z"}
		{"kind":"scopedGrant","group":"reader","action":"ANNOTATE","item":"official"}
		{"kind":"scopedGrant","group":"reader","action":"PROMOTE","item":"mixed"}
		{"kind":"group","id":"club","type":"CLUB","name":"club"}
		{"kind":"membership","group":"club","member":"reader"}
		{"kind":"sharingPolicy","group":"club","read":"GROUP","write":"GROUP_READ_ONLY"}
		{"kind":"item","id":"shared","type":"Image","title":"shared","workspace":"club"}
		{"kind":"scopedGrant","group":"reader","action":"DELETE","item":"shared"}`)
	const fields = `__typename title type ... on Item { id } ... on Node { nodeId ... on Group { name } } ... on _Entity { ... on Item { type } }
		 identifier @skip(if: true) permissions {
		__typename canView canGrantView canWatch canEdit isOwner canMakeSessionOfficial canEnterFrom
		canLink canDelete canAnnotate canPersonalize canPromote isLocked }`

	written := api.As("reader").Query(`{ items { nodes { ` + fields + ` } } }`).Get("items.nodes")
	generated := api.As("reader").Query(`{ items { edges { node { ` + fields + ` } } } }`).Get("items.edges.#.node")

	require.Len(t, written.Array(), 5)
	require.Equal(t, generated.Raw, written.Raw)
	require.Contains(t, strings.Join(apitest.Strings(written.Get("#.title")), ""), "日本 🌳")
}
