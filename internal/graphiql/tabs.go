package graphiql

import (
	"embed"
	"fmt"
	"strings"
)

//go:embed tabs/*.graphql
var tabFiles embed.FS

// Tab is an example operation that works on the demo.
type Tab struct {
	// File is the name of the tab's file in the tabs folder. The tabs are in the order of these names.
	File string
	// UserID is the demo user that the tab is meant for.
	UserID string
	Query  string
}

// Tabs returns the examples. Each starts with a line such as "# Run as: teacher".
func Tabs() ([]Tab, error) {
	entries, err := tabFiles.ReadDir("tabs")
	if err != nil {
		return nil, err
	}
	tabs := make([]Tab, len(entries))
	for i, entry := range entries {
		query, err := tabFiles.ReadFile("tabs/" + entry.Name())
		if err != nil {
			return nil, err
		}
		firstLine, _, _ := strings.Cut(string(query), "\n")
		userID, ok := strings.CutPrefix(firstLine, "# Run as: ")
		if !ok {
			return nil, fmt.Errorf("the GraphiQL tab %s does not start by naming its user", entry.Name())
		}
		tabs[i] = Tab{File: entry.Name(), UserID: strings.TrimSpace(userID), Query: string(query)}
	}
	return tabs, nil
}
