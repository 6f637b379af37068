// Package docs_test runs the manual's GraphQL examples on the demo, and checks its links.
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
)

// readPages returns the text of the README and of each page of the manual, by path.
func readPages(t *testing.T) map[string]string {
	paths, err := filepath.Glob("*.md")
	require.NoError(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pages[path] = string(text)
	}
	return pages
}

func forEachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	for path, text := range readPages(t) {
		t.Run(strings.ReplaceAll(path, "../", "top-"), func(t *testing.T) {
			t.Parallel()
			test(t, path, text)
		})
	}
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
			if !isRefusal(answer) {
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

func isRefusal(answer string) bool { return strings.Contains(answer, `"errors"`) }

func run(t *testing.T, api *apitest.API, query string) apitest.Reply {
	who := runAs.FindStringSubmatch(query)
	require.NotNil(t, who, "an example starts with `# Run as: USER`:\n%s", query)
	if who[1] == "nobody" {
		who[1] = ""
	}
	client := api.As(who[1]).InTeam(who[2]).ActingFor(who[3])
	if strings.Contains(query, "\nsubscription") {
		return client.Subscribe(query).Next()
	}
	return client.Send(query)
}

// asShown drops the members that the page leaves out, and puts the page's placeholders in place of the values that
// they stand for.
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
