package graph_test

import (
	"archive/zip"
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/limits"
)

func rosterZip(t *testing.T, users, enrollments string) io.Reader {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, text := range map[string]string{
		"classes.csv":     "sourcedId,title,schoolSourcedId\n7a,7A,\n7b,7B,\n",
		"users.csv":       "sourcedId,username,givenName,familyName\n" + users,
		"enrollments.csv": "classSourcedId,userSourcedId,role\n" + enrollments,
	} {
		file, err := archive.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(file, text)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return &packed
}

func TestAOneRosterZipChangesRights(t *testing.T) {
	t.Parallel()
	bounds := limits.Default()
	bounds.UnpackedBytes = 5_000
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	post := func(users, enrollments string, wantedStatus int) {
		t.Helper()
		status, report := postImport(t, api.As(apitest.Admin), "feed=sis&userIdColumn=username", rosterZip(t, users, enrollments))
		require.Equal(t, wantedStatus, status, report.Raw)
	}
	post("1,ann,Ann,Lee\n2,bob,Bob,Roy\n", "7a,1,student\n7a,2,student\n", http.StatusOK)
	api.Import(`{"kind":"item","id":"maths","type":"Course","title":"Maths"}
		{"kind":"item","id":"art","type":"Course","title":"Art"}
		{"kind":"grant","group":"sis:class:7a","item":"maths","sourceGroup":"sis:class:7a","canView":"CONTENT"}
		{"kind":"grant","group":"sis:class:7b","item":"art","sourceGroup":"sis:class:7b","canView":"CONTENT"}`)
	courses := func(user string) apitest.Reply { return api.As(user).Send(`{ items { nodes { id } } }`) }
	assert.JSONEq(t, `{"data":{"items":{"nodes":[{"id":"maths"}]}}}`, courses("bob").Body)

	post("1,ann,Ann,Lee\n", "7b,1,student\n", http.StatusOK)
	post("", "", http.StatusConflict)
	post("1,ann,An", "", http.StatusBadRequest)
	post(strings.Repeat("\n", 5_000), "", http.StatusRequestEntityTooLarge)
	assert.JSONEq(t, `{"data":{"items":{"nodes":[{"id":"art"}]}}}`, courses("ann").Body)
	assert.NotContains(t, courses("bob").Body, "maths")
}
