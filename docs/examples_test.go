// Package docs_test runs the manual's GraphQL examples on the demo.
package docs_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/demo"
	"canopy/internal/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	// An example is a graphql block, and the json block with its answer if one follows at once.
	example     = regexp.MustCompile("(?s)```graphql\n(.*?)```\n(?:\n```json\n(.*?)```)?")
	runAs       = regexp.MustCompile(`^# Run as: ([\w-]+)(?:, in team ([\w-]+))?(?:, for ([\w-]+))?\n`)
	placeholder = regexp.MustCompile(`^<\w+>$`)
	link        = regexp.MustCompile(`\]\(([^):#]+)(?:#[^)]*)?\)`)
)

func forEachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	pages, err := filepath.Glob("*.md")
	require.NoError(t, err)
	for _, path := range append(pages, "../README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			test(t, path, string(text))
		})
	}
}

func TestLinksLeadToFiles(t *testing.T) {
	forEachPage(t, func(t *testing.T, path, text string) {
		for _, found := range link.FindAllStringSubmatch(text, -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(path), found[1]))
			require.NoError(t, err)
		}
	})
}

func TestExamplesRunOnTheDemo(t *testing.T) {
	forEachPage(t, func(t *testing.T, _, text string) {
		examples := example.FindAllStringSubmatch(text, -1)
		require.Len(t, examples, strings.Count(text, "```graphql"))
		if len(examples) == 0 {
			return
		}
		api := apitest.NewWith(t, apitest.Options{NoAdmin: true})
		require.NoError(t, demo.Load(t.Context(), api.DB, api.Clock.Now()))
		learnt := map[string]string{}
		for _, found := range examples {
			query, answer := found[1], found[2]
			for name, value := range learnt {
				query = strings.ReplaceAll(query, name, value)
			}
			reply := run(t, api, query)
			if !strings.Contains(answer, `"errors"`) {
				require.Empty(t, reply.Errors.Raw, query)
			}
			if answer != "" {
				var shown, got any
				require.NoError(t, json.Unmarshal([]byte(answer), &shown))
				require.NoError(t, json.Unmarshal([]byte(reply.Body), &got))
				require.Equal(t, shown, asShown(got, shown, learnt), query)
			}
		}
	})
}

func run(t *testing.T, api *apitest.API, query string) apitest.Reply {
	who := runAs.FindStringSubmatch(query)
	require.NotNil(t, who, "an example starts with `# Run as: USER`:\n%s", query)
	if who[1] == "nobody" {
		who[1] = ""
	}
	client := api.As(who[1]).InTeam(who[2]).For(who[3])
	if strings.Contains(query, "\nsubscription") {
		return client.Subscribe(query).Next()
	}
	return client.Send(query)
}

// asShown drops the members that the page leaves out, and puts the page's placeholders in place of the values that they stand for.
func asShown(got, shown any, learnt map[string]string) any {
	switch value := got.(type) {
	case map[string]any:
		members, _ := shown.(map[string]any)
		for name := range value {
			if member, isShown := members[name]; isShown {
				value[name] = asShown(value[name], member, learnt)
			} else {
				delete(value, name)
			}
		}
	case []any:
		elements, _ := shown.([]any)
		for i := range min(len(value), len(elements)) {
			value[i] = asShown(value[i], elements[i], learnt)
		}
	case string:
		if name, _ := shown.(string); placeholder.MatchString(name) {
			learnt[name] = value
			return name
		}
	}
	return got
}
