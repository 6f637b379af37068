package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

func TestExportPrintsOneUser(t *testing.T) {
	t.Parallel()
	at, file := siteOn(t, pgtest.URL(t)), filepath.Join(t.TempDir(), "world.jsonl")
	require.NoError(t, os.WriteFile(file, []byte(smallWorld), 0o600))
	at.run("import", file)
	assert.Equal(t, `{"kind":"world","version":2}
{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"membership","group":"class","member":"pupil"}
`, at.run("export", "--user", "pupil"))
}
