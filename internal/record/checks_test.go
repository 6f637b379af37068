package record

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/perm"
)

// parse reads one record, and resolves its references by their ids: a group's id is its type, and an item is timed if
// its id says so.
func parse(t *testing.T, kind, fields string) Record {
	t.Helper()
	b := NewBuilder()
	b.MaxIDBytes, b.IsKeyEnough = 255, true
	require.NoError(t, b.AddJSON(1, kind, []byte("{"+fields+"}")))
	for i, group := range b.World.GroupRefs {
		group.Key, group.Type = perm.GroupKey(10+i), perm.GroupType(strings.ToUpper(group.ID))
		switch group.ID {
		case "admins":
			group.Key, group.Type = perm.Admins, perm.TypeBase
		case "workspace":
			group.Type, group.HasPolicy = perm.TypeOther, true
		}
	}
	for i, item := range b.World.ItemRefs {
		if item.Key = perm.ItemKey(1 + i); item.ID == "timed" {
			item.Participants = 99
		}
	}
	return b.World.Records(kind)[0]
}

func TestChecks(t *testing.T) {
	const start = `,"startedAt":"2030-01-01T09:00:00Z"`
	// An empty refusal means that the record is accepted.
	for _, c := range []struct{ kind, fields, refusal string }{
		{"group", `"id":"user","type":"USER","isDisabled":true,"isDisabledByFeed":true`, ""},
		{"group", `"id":"admins","type":"BASE"`, ""},
		{"group", `"id":"admins","type":"CLUB"`, "have the type BASE"},
		{"group", `"id":"club","type":"PARTICIPANTS"`, "comes with its timed item"},
		{"group", `"id":"club","type":"CLUB","isDisabled":true`, "only a USER can be disabled"},
		{"group", `"id":"user","type":"USER","isDisabledByFeed":true`, "needs isDisabled"},
		{"membership", `"group":"team","member":"user"`, ""},
		{"membership", `"group":"team","member":"club"`, "a TEAM holds only users"},
		{"manager", `"group":"club","manager":"class"`, ""},
		{"manager", `"group":"user","manager":"class"`, "a USER has no managers"},
		{"sharingPolicy", `"group":"club","read":"GROUP","write":"GROUP_READ_EDIT"`, ""},
		{"sharingPolicy", `"group":"club","read":"GROUP","write":"WORLD_READ_EDIT"`, "who writes must read"},
		{"sharingPolicy", `"group":"user","read":"GROUP","write":"OWNER"`, "cannot have a sharing policy"},
		{"joinCode", `"group":"club","code":"abcde-fghjk"`, ""},
		{"joinCode", `"group":"club","code":"abcd-efgh-j"`, "not 9"},
		{"joinCode", `"group":"admins","code":"abcde-fghjk"`, "admins has no join code"},
		{"invitation", `"group":"club","user":"user"`, ""},
		{"joinRequest", `"group":"club","user":"team"`, "needs one of [USER]"},
		{"autoJoinRule", `"group":"user","claim":"c","value":"v"`, "users cannot join"},
		{"item", `"id":"a","workspace":"workspace","scoping":"PARENT","identifier":"1","durationSeconds":1`, ""},
		{"item", `"id":"a","workspace":"club"`, "has no sharingPolicy"},
		{"item", `"id":"a","scoping":"CONTAINER"`, "needs an identifier"},
		{"item", `"id":"a","durationSeconds":-1`, "durationSeconds must be from 1"},
		{"relation", `"parent":"a","child":"b","position":2147483647`, ""},
		{"relation", `"parent":"a","child":"b","position":-1`, "cannot be negative"},
		{"grant", `"group":"user","item":"a","sourceGroup":"user","canEnterFrom":"2031-01-01T00:00:00Z","canEnterUntil":"2030-01-01T00:00:00Z"`, ""},
		{"grant", `"group":"user","item":"a","sourceGroup":"club","viewSchedule":[{"level":"INFO"}]`, `needs "from"`},
		{"scopedGrant", `"group":"club","action":"VIEW","itemType":"T","scope":"a"`, ""},
		{"scopedGrant", `"group":"club","action":"VIEW"`, "either item alone"},
		{"scopedGrant", `"group":"club","action":"VIEW","item":"a","itemType":"T"`, "either item alone"},
		{"officialSession", `"group":"session","item":"a"`, ""},
		{"officialSession", `"group":"class","item":"a"`, "needs one of [SESSION]"},
		{"additionalTime", `"item":"a","group":"class","seconds":1`, "is not timed"},
		{"participation", `"item":"timed","participant":"team"` + start, ""},
		{"participation", `"item":"timed","participant":"class"` + start, "needs one of [USER TEAM]"},
		{"participation", `"item":"timed","participant":"user","endsAt":"2030-01-01T08:00:00Z"` + start, "before startedAt"},
		{"entrant", `"item":"timed","user":"team"`, "needs one of [USER]"},
		{"unlockRule", `"item":"a","prerequisite":"b","minScore":100`, ""},
		{"unlockRule", `"item":"a","prerequisite":"a","minScore":1`, "its own prerequisite"},
		{"annotation", `"id":"n","type":"LINK","item":"a"`, "needs a linked item"},
		{"feedEntry", `"feed":"f","lists":"scopedGrant","key":["g","VIEW",null,"T",null]`, ""},
		{"feedEntry", `"feed":"f","lists":"annotation","key":["n"]`, "lists only the kinds"},
		{"feedEntry", `"feed":"f","lists":"group","key":{"id":"g"}`, "a list of ids"},
	} {
		if err := parse(t, c.kind, c.fields).Check(); c.refusal == "" {
			assert.NoError(t, err, c.fields)
		} else {
			assert.ErrorContains(t, err, c.refusal, c.fields)
		}
	}
}

func TestEveryKindButTheAuditLogHasAKey(t *testing.T) {
	for _, kind := range new(World).Kinds() {
		assert.Equal(t, kind.Name == "auditEntry", KeyOf(kind.newRecord()) == "", `tag the key of %s with record:"key"`, kind.Name)
	}
}

func TestNullIsGivenOnlyWhereItClears(t *testing.T) {
	item := parse(t, "item", `"id":"a","title":null,"content":null,"scoping":null,"metadata":null,"author":null,"type":"T"`)
	assert.Equal(t, []string{"type", "content", "author", "metadata"}, GivenFields(item))
	assert.Empty(t, GivenFields(parse(t, "relation", `"parent":"a","child":"b","position":null,"editPropagation":null`)))
}

func TestSpellingsOfOneValueDoNotDiffer(t *testing.T) {
	const (
		grant = `"group":"user","item":"a","sourceGroup":"club",`
		info  = `{"level":"INFO","from":"2030-01-01T00:00:00Z"}`
		later = `{"level":"SOLUTION","from":"2031-01-01T00:00:00Z"}`
	)
	for _, c := range []struct {
		kind, given, stored string
		want                []string
	}{
		{"grant", grant + `"viewSchedule":[` + later + `,` + info + `]`, grant + `"origin":"GROUP_MEMBERSHIP","viewSchedule":[` + info + `,` + later + `]`, nil},
		{"grant", grant + `"viewSchedule":[]`, grant + `"updatedAt":"2030-01-01T00:00:00Z"`, nil},
		{"grant", grant + `"viewSchedule":[]`, grant + `"viewSchedule":[` + info + `]`, []string{"viewSchedule"}},
		{"joinCode", `"group":"club","code":"abcde-fghjk"`, `"group":"club","code":"ABCDEFGHJK"`, nil},
		{"item", `"id":"a","metadata":{"b":1e2,"a":[null]}`, `"id":"a","metadata":{"a":[null],"b":100.0}`, nil},
		{"item", `"id":"a","metadata":{"n":9007199254740993}`, `"id":"a","metadata":{"n":9007199254740992}`, []string{"metadata"}},
		{"item", `"id":"a","description":""`, `"id":"a"`, []string{"description"}},
	} {
		given, stored := parse(t, c.kind, c.given), parse(t, c.kind, c.stored)
		assert.Equal(t, KeyOf(stored), KeyOf(given))
		assert.Equal(t, c.want, Differences(given, stored), c.given)
	}
}
