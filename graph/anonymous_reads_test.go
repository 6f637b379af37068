package graph_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

func TestWithoutAnonymousReadsTheWorldIsEverySignedInUser(t *testing.T) {
	t.Parallel()
	open := sketch(t, `
		OTHER lab isPublic=true
		sharingPolicy lab read=WORLD write=OWNER
		item image workspace=lab
		item notice
		grant everyone notice canView=CONTENT`)
	play(t, open, `anonymous views image notice => CONTENT CONTENT`)

	options := open.Options
	options.RequiresSignIn = true
	closed := apitest.NewWith(t, options)
	play(t, closed, `
		newcomer views image notice => CONTENT CONTENT
		anonymous item image { id } => UNAUTHENTICATED
		anonymous item missing { id } => UNAUTHENTICATED
		anonymous query { items { totalCount } } => UNAUTHENTICATED
		anonymous group lab { id } => UNAUTHENTICATED
		anonymous@lab item image { id } => UNAUTHENTICATED
		anonymous createGroup type=CLUB name=Chess => UNAUTHENTICATED`)

	subscribe := closed.As("").Request(`subscription { permissionsChanged { __typename } }`)
	subscribe.Header.Set("Accept", "text/event-stream")
	response, err := http.DefaultClient.Do(subscribe)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	assert.Equal(t, http.StatusUnauthorized, response.StatusCode)
}
