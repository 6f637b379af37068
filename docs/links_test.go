package docs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^ *```.*?^ *```$")
	// A relative link has no colon, and so no scheme.
	relativeLink = regexp.MustCompile(`\]\(([^):]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation  = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
)

func TestLinksLeadToFilesAndHeadings(t *testing.T) {
	forEachPage(t, func(t *testing.T, path, text string) {
		for _, link := range linksIn(text) {
			file, anchor, hasAnchor := strings.Cut(link, "#")
			target := path
			if file != "" {
				target = filepath.Join(filepath.Dir(path), file)
			}
			if _, err := os.Stat(target); !assert.NoError(t, err) || !hasAnchor {
				continue
			}
			page, err := os.ReadFile(target)
			require.NoError(t, err)
			assert.True(t, anchorsIn(string(page))[anchor], "the link %s leads to no heading", link)
		}
	})
}

func TestTheContentsListEveryPage(t *testing.T) {
	pages := readPages(t)
	listed := linksIn(pages["README.md"])
	for path := range pages {
		if filepath.Base(path) != "README.md" {
			assert.Contains(t, listed, path)
		}
	}
}

func TestAnchorsAreSpeltAsOnGitHub(t *testing.T) {
	page := "# Logs, metrics and traces\n```sh\n# A comment\n```\n## A provider's `keys`\n## Steps\n### Steps\n"
	assert.Equal(t,
		map[string]bool{"logs-metrics-and-traces": true, "a-providers-keys": true, "steps": true, "steps-1": true},
		anchorsIn(page))
}

func withoutCode(text string) string { return codeBlock.ReplaceAllString(text, "") }

func linksIn(text string) []string {
	var links []string
	for _, found := range relativeLink.FindAllStringSubmatch(withoutCode(text), -1) {
		links = append(links, found[1])
	}
	return links
}

func anchorsIn(text string) map[string]bool {
	anchors := map[string]bool{}
	for _, found := range heading.FindAllStringSubmatch(withoutCode(text), -1) {
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-")
		anchor := name
		for repeat := 1; anchors[anchor]; repeat++ {
			anchor = fmt.Sprintf("%s-%d", name, repeat)
		}
		anchors[anchor] = true
	}
	return anchors
}
