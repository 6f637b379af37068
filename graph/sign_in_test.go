package graph_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/auth"
)

const claimedGroups = `
{"kind":"group","id":"ann","type":"USER","name":"ann"}
{"kind":"group","id":"staff","type":"OTHER","name":"staff"}
{"kind":"group","id":"tutors","type":"OTHER","name":"tutors"}
{"kind":"autoJoinRule","group":"staff","claim":"groups","value":"staff"}
{"kind":"autoJoinRule","group":"tutors","claim":"roles","value":"tutor"}`

// annsToken is issued a second after the one before.
func annsToken(api *apitest.API, claims apitest.V) apitest.Client {
	api.Clock.Advance(time.Second)
	return api.WithToken(auth.Token{UserID: "ann", Lifetime: time.Hour, Claims: claims})
}

func annsGroups(client apitest.Client) string {
	return valuesIn(client.Group("ann", "parents { nodes { id } }"))
}

func TestATokenThatLeavesAClaimOutSaysNothingOfIt(t *testing.T) {
	t.Parallel()
	for _, overage := range []apitest.V{{"hasgroups": true}, {"_claim_names": apitest.V{"groups": "src1"}}} {
		api := apitest.New(t, claimedGroups)
		both := apitest.V{"groups": "staff", "roles": "tutor"}
		first, second, without := annsToken(api, both), annsToken(api, both), annsToken(api, apitest.V{"groups": []string{}})
		assert.Equal(t, "staff tutors", annsGroups(first))
		assert.Equal(t, "staff", annsGroups(annsToken(api, overage)), "it still speaks of the other claims")
		api.As(apitest.Admin).Do("removeMember", apitest.V{"groupId": "staff", "memberId": "ann"})
		assert.Equal(t, "staff", annsGroups(second), "an older token is outdated only for those other claims")

		copied := apitest.New(t, api.Export())
		assert.Equal(t, api.Export(), copied.Export())
		assert.Equal(t, "[]", annsGroups(without))
	}
}

func TestAClaimlessTokenEndsAndOutdatesNothing(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, claimedGroups)
	first := annsToken(api, apitest.V{"groups": "staff"})
	second := annsToken(api, apitest.V{"roles": "tutor"})
	api.Clock.Advance(time.Second)
	assert.Equal(t, "staff", annsGroups(first))
	assert.Equal(t, "staff", annsGroups(api.WithToken(auth.Token{UserID: "ann", Lifetime: time.Hour, IsClaimless: true})))
	assert.Equal(t, "tutors", annsGroups(second))
}

func TestAnUnmarkedClaimlessTokenEndsNothingAroundAnUpgrade(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, claimedGroups)
	_, err := api.Connect().Exec(t.Context(), `UPDATE settings SET unmarked_tokens_until = $1`, apitest.StartTime.Add(time.Minute))
	require.NoError(t, err)
	assert.Equal(t, "staff", annsGroups(annsToken(api, apitest.V{"groups": "staff"})))
	assert.Equal(t, "staff", annsGroups(annsToken(api, nil)))
	assert.Equal(t, "tutors", annsGroups(annsToken(api, apitest.V{"roles": "tutor"})))
	api.Clock.Advance(time.Minute)
	assert.Equal(t, "[]", annsGroups(annsToken(api, nil)))
}

func TestOnlyItsOwnSignerEndsAMembership(t *testing.T) {
	t.Parallel()
	providers := `{"kind":"membership","group":"staff","member":"ann","isAutomatic":true,"signer":"https://login.example.org"}`
	api := apitest.New(t, claimedGroups, providers, `{"kind":"membership","group":"tutors","member":"ann","isAutomatic":true}`,
		`{"kind":"latestToken","user":"ann","issuedAt":"2031-01-01T00:00:00Z","signer":"https://login.example.org"}`)
	assert.Equal(t, "staff", annsGroups(annsToken(api, apitest.V{"groups": []string{}})))
	assert.Equal(t, "staff tutors", annsGroups(annsToken(api, apitest.V{"roles": "tutor"})))
	assert.Contains(t, api.Export(), providers)
	assert.Contains(t, api.Export(), `"group":"tutors","member":"ann","isAutomatic":true,"signer":"secret"}`)
}

func TestAUserNamedByItsIDTakesTheNameInItsToken(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `{"kind":"group","id":"ann","type":"USER","name":"ann"}`)
	nameWith := func(name string) string {
		return valuesIn(annsToken(api, apitest.V{"name": name}).Group("ann", "name"))
	}
	assert.Equal(t, "ann", nameWith(" "))
	assert.Equal(t, "Ann Lee", nameWith("Ann Lee"))
	assert.Equal(t, "Ann Lee", nameWith("Somebody else"))
}
