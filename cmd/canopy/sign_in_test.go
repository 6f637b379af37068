package main

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReservedIDsAreReadFromTheirFlag(t *testing.T) {
	config, err := (&signInSettings{reservedIDs: listFlag{"back-end=secret", "YQ===https://login.example.org"}}).parseLists()
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"back-end": "secret", "YQ==": "https://login.example.org"}, config.ReservedIDs)

	for reason, ids := range map[string]listFlag{"not ID=SIGNER": {"back-end"}, "for both": {"a=secret", "a=provider"}} {
		_, err := (&signInSettings{reservedIDs: ids}).parseLists()
		assert.ErrorContains(t, err, reason)
	}
}

func TestATokensClaimsAreOneJSONObject(t *testing.T) {
	claims, err := parseClaims(`{"team":9007199254740993}`)
	require.NoError(t, err)
	assert.Equal(t, json.Number("9007199254740993"), claims["team"])
	for _, text := range []string{"[]", "{", "{}}"} {
		_, err := parseClaims(text)
		assert.ErrorContains(t, err, "not a JSON object", text)
	}
}
