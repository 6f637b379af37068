package server

import (
	"strconv"
	"strings"
)

const (
	plainJSON   = "application/json; charset=utf-8"
	graphQLJSON = "application/graphql-response+json; charset=utf-8"
)

// acceptedTypes says which types of response a request's Accept header names. A request that names none of them gets
// plain JSON.
type acceptedTypes struct {
	// json is set if the client names application/json.
	json bool
	// graphQL is set if the client names application/graphql-response+json, and likes it no less than plain JSON.
	graphQL bool
	// events is set if the client names text/event-stream, the type of server-sent events.
	events bool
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

// quality returns the weight (the q parameter) that an Accept or Accept-Encoding header gives to a name. For the name
// "gzip", it is 0.5 in "gzip;q=0.5", 1 in "gzip", and 0 in "br".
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
