package main

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/limits"
)

var update = flag.Bool("update", false, "write the configuration page")

const (
	configurationPath  = "../../docs/configuration.md"
	configurationIntro = `<!-- Generated from the flags by "go generate ./cmd/canopy". Do not edit. -->

# Configuration

Every flag has an environment variable. A flag wins over its variable, and an empty variable counts as unset.
Give secrets and database URLs as variables, because other users of a machine can read a command line.

A list is separated by commas. A duration is a number with a unit: ´30s´, ´15m´, ´24h´.
A switch is turned off with ´--graphiql=false´ or ´CANOPY_GRAPHIQL=false´.
A request that goes past a ´--max-´ limit gets ´LIMIT_EXCEEDED´, with that flag's name in ´extensions.limit´.

´canopy completion bash´ (or ´zsh´, ´fish´, ´powershell´) prints a script that completes commands and flags.
`
)

func configurationPage() string {
	var page strings.Builder
	page.WriteString(strings.ReplaceAll(configurationIntro, "´", "`"))
	root := rootCommand()
	page.WriteString("\n## Every command\n")
	writeFlagTable(&page, root)
	for _, cmd := range root.Commands() {
		fmt.Fprintf(&page, "\n## canopy %s\n\n%s.\n", cmd.Use, cmd.Short)
		writeFlagTable(&page, cmd)
	}
	return page.String()
}

func writeFlagTable(page *strings.Builder, cmd *cobra.Command) {
	if !cmd.HasLocalFlags() {
		return
	}
	page.WriteString("\n| Flag | Variable | Default | Meaning |\n|---|---|---|---|\n")
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		meaning := strings.TrimSuffix(f.Usage, " ["+environmentVariableOf(f)+"]")
		fmt.Fprintf(page, "| `--%s` | `%s` | %s | %s |\n",
			f.Name, environmentVariableOf(f), f.DefValue, strings.ReplaceAll(meaning, "|", `\|`))
	})
}

func TestTheConfigurationPageIsFresh(t *testing.T) {
	if *update {
		require.NoError(t, os.WriteFile(configurationPath, []byte(configurationPage()), 0o644))
	}
	page, err := os.ReadFile(configurationPath)
	require.NoError(t, err)
	assert.Equal(t, configurationPage(), string(page), "run go generate ./cmd/canopy")
}

func TestEveryLimitHasAFlagOfItsOwn(t *testing.T) {
	var all limits.Limits
	flags := pflag.NewFlagSet("limits", pflag.ContinueOnError)
	addLimitFlags(flags, &all)
	flags.VisitAll(func(f *pflag.Flag) {
		require.NoError(t, f.Value.Set(map[string]string{"number": "1", "duration": "1s"}[f.Value.Type()]))
	})
	for field, value := range reflect.ValueOf(all).Fields() {
		assert.False(t, value.IsZero(), field.Name)
	}
}

func TestHelpNamesVariablesAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	at := privateSite(t).with("CANOPY_JWT_SECRET=hush", "CANOPY_DATABASE_URL=hush", "CANOPY_REPLICA_URLS=hush")
	help := at.run("serve", "--jwt-secret=hush", "--help")
	assert.Contains(t, help, "[CANOPY_JWT_SECRET]")
	assert.Contains(t, help, "[CANOPY_DATA_DIR]")
	assert.NotContains(t, help, "hush")
}

func TestBadSettingsAreRefusedBeforeADatabaseIsMade(t *testing.T) {
	t.Parallel()
	for variable, reason := range map[string]string{
		"CANOPY_MAX_DEPTH=0":            `CANOPY_MAX_DEPTH: "0" is not a whole number`,
		"CANOPY_MAX_REQUEST_TIME=10":    `CANOPY_MAX_REQUEST_TIME: "10" is not a duration`,
		"CANOPY_AUDIT_RETENTION=-1h":    "audit retention",
		"CANOPY_DEMO=perhaps":           "CANOPY_DEMO",
		"CANOPY_LOG_LEVEL=loud":         `log level "loud"`,
		"CANOPY_LOG_FORMAT=xml":         `log format "xml"`,
		"CANOPY_JWT_SECRET=short":       "at least 32",
		"CANOPY_LISTEN=127.0.0.1":       "missing port",
		"CANOPY_OTLP_ENDPOINT=nonsense": "not an http or https URL",
	} {
		at := privateSite(t).with(variable)
		assert.Contains(t, at.fail("serve"), reason)
		assert.NoDirExists(t, at.dir+"/postgres", variable)
	}
	assert.Contains(t, privateSite(t).fail("token"), "the user's id")
}

func TestAProviderAloneMeansNoSecret(t *testing.T) {
	t.Parallel()
	at := privateSite(t).with("CANOPY_OIDC_ISSUER=https://issuer.invalid", "CANOPY_JWT_AUDIENCE=canopy")
	assert.Contains(t, at.fail("token", "pupil"), "needs a JWT secret")
	assert.NoFileExists(t, at.dir+"/"+secretFile)
}
