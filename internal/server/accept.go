package server

import (
	"strconv"
	"strings"
)

const (
	plainJSON   = "application/json; charset=utf-8"
	graphQLJSON = "application/graphql-response+json; charset=utf-8"
)

// acceptedTypes is what a request's Accept header allows. A request that allows none of them gets plain JSON.
type acceptedTypes struct {
	json bool
	// graphQL is set if the client names application/graphql-response+json, and likes it no less than plain JSON.
	graphQL bool
	events  bool
}

func (a acceptedTypes) onlyEvents() bool { return a.events && !a.json && !a.graphQL }

func parseAccept(header []string) acceptedTypes {
	plain := quality(header, "application/json")
	graphQL := quality(header, "application/graphql-response+json")
	return acceptedTypes{
		json:    plain > 0,
		graphQL: graphQL > 0 && graphQL >= plain,
		events:  quality(header, "text/event-stream") > 0,
	}
}

// quality is the weight that an Accept or Accept-Encoding header gives to a name. It is 0 if the name is not there.
func quality(header []string, name string) float64 {
	for _, line := range header {
		for choice := range strings.SplitSeq(line, ",") {
			offered, options, _ := strings.Cut(choice, ";")
			if !strings.EqualFold(strings.TrimSpace(offered), name) {
				continue
			}
			for option := range strings.SplitSeq(options, ";") {
				if text, ok := strings.CutPrefix(strings.TrimSpace(option), "q="); ok {
					weight, _ := strconv.ParseFloat(text, 64)
					return weight
				}
			}
			return 1
		}
	}
	return 0
}
