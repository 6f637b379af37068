package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/pgtest"
)

func TestImportFollowsAFeed(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	at.feed(`{"kind":"group","id":"7a","type":"CLASS","name":"Class 7A"}`, "import", "-")
	at.feed("group,member,name\n7a,ann,Ann\n7a,bob,Bob\n", "import", "--feed", "roster", "-")

	assert.Contains(t, at.feed("group,member\n7a,ann\n", "import", "--feed", "roster", "--dry-run", "-"),
		`Remove "Bob" (bob) from "Class 7A" (7a).
Disable the user "Bob" (bob).
Nothing was stored. A real run of feed "roster" would report: 0 created, 0 updated, 2 removed, 2 unchanged.`)
	assert.Contains(t, at.fail("import", "--feed", "", "-"), "give the feed a name")
	assert.Contains(t, at.fail("import", "--feed", "roster", "-"), "the input is empty")
	assert.Contains(t, at.feed("", "import", "--feed", "roster", "--allow-mass-removal", "-"), "4 removed")
}
