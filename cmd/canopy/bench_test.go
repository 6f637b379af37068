package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/bench"
	"canopy/internal/pgtest"
)

// The benchmark itself fails when Canopy's answer is not the baseline's.
func TestTheBenchmarkGetsTheAnswersOfBareSQL(t *testing.T) {
	t.Parallel()
	at, kept := privateSite(t).with("CANOPY_DATABASE_URL=not a URL", "CANOPY_SCALE=0.005", "CANOPY_ROUNDS=1"), pgtest.Dir(t)
	var report bench.Report
	require.NoError(t, json.Unmarshal([]byte(at.run("bench", "--json", "--keep-dir", kept)), &report))
	assert.NoDirExists(t, at.dir+"/postgres")

	results := map[string]bench.Result{}
	for _, result := range report.Results {
		results[result.Workload] = result
	}
	for _, name := range bench.Workloads() {
		assert.Positive(t, results[name].Rows, name)
	}
	for name, rows := range map[string]float64{"tree": 1111, "grant": 1111, "link": 11100, "page": 100, "search-rare": 1, "wide": 100} {
		assert.InDelta(t, rows, results[name].Rows, 0, name)
	}
	assert.Greater(t, results["list"].Rows, 2000.0)
	assert.InDelta(t, 1, results["check"].Statements, 0.1)

	again := at.run("bench", "--only=check", "--keep-dir", kept)
	assert.Contains(t, again, "| `check`: ")
	assert.NotContains(t, again, "import")
}

func TestTheBenchmarkRefusesBadSettings(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	assert.Contains(t, at.fail("bench", "--only=chek"), `no workload is called "chek"`)
	assert.Contains(t, at.fail("bench", "--scale=NaN"), "the scale must be")
	require.NoError(t, os.WriteFile(filepath.Join(at.dir, "notes"), nil, 0o644))
	assert.Contains(t, at.fail("bench", "--keep-dir", at.dir), "holds other files")
}
