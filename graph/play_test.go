package graph_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

// play runs a script, one step a line. What follows => is the error's code, or else the values in the answer.
//
//	teacher createItem type=Task title=Sums { item { id } } => $sums    a mutation; $sums keeps the answer
//	pupil deleteItem id=$sums => NOT_FOUND                              a refusal, which must change nothing
//	pupil@team item course { title content } => course null             under the team header; `group` is alike
//	app>pupil item course { title } => course                           app acts for pupil
//	anonymous query { items { totalCount } } => 0
//	pupil views course unit => CONTENT NONE
//	clock +1h
//	# a remark
//
// At the end, the stored permissions must equal a rebuild.
func play(t *testing.T, api *apitest.API, script string) {
	t.Helper()
	p := player{t: t, api: api, kept: map[string]string{}}
	for line := range strings.Lines(script) {
		line = strings.TrimSpace(line)
		if offset, isClock := strings.CutPrefix(line, "clock "); isClock {
			p.endRefusals()
			api.Clock.Set(sketchedValue("clock", offset).(time.Time))
		} else if line != "" && line[0] != '#' {
			p.step(line)
		}
	}
	p.endRefusals()
	if p.hasWritten {
		api.Verify()
	}
}

var playedCodes = []string{"UNAUTHENTICATED", "FORBIDDEN", "NOT_FOUND", "BAD_USER_INPUT", "CONFLICT", "LIMIT_EXCEEDED"}

type player struct {
	t    *testing.T
	api  *apitest.API
	kept map[string]string
	// beforeRefusals is the world as it was before the present run of refusals.
	beforeRefusals string
	hasWritten     bool
}

func (p *player) step(line string) {
	p.t.Helper()
	request, want, isChecked := strings.Cut(line, " => ")
	request = os.Expand(request, func(name string) string { return p.kept[name] })
	head, selection, _ := strings.Cut(request, "{")
	selection = strings.TrimSuffix(strings.TrimSpace(selection), "}")
	words := strings.Fields(head)
	client, verb := playedCaller(p.api, words[0]), words[1]

	var reply apitest.Reply
	switch verb {
	case "views":
		var levels []string
		for _, id := range words[2:] {
			levels = append(levels, client.CanView(id))
		}
		assert.Equal(p.t, want, strings.Join(levels, " "), line)
		return
	case "item", "group":
		reply = client.Send(fmt.Sprintf("{ %s(id: %q) { %s } }", verb, words[2], selection))
	case "query":
		reply = client.Send("{" + selection + "}")
	default:
		if !slices.Contains(playedCodes, want) {
			p.endRefusals()
			p.hasWritten = true
		} else if p.beforeRefusals == "" {
			p.beforeRefusals = p.api.Export()
		}
		reply = client.Try(verb, sketchedFields(head), selection)
	}
	switch got := playedAnswer(reply); {
	case !slices.Contains(playedCodes, want) && reply.Code() != "":
		assert.Fail(p.t, reply.Body, line)
	case strings.HasPrefix(want, "$") && p.kept[want[1:]] == "":
		p.kept[want[1:]] = got
	case isChecked:
		assert.Equal(p.t, os.Expand(want, func(name string) string { return p.kept[name] }), got, "%s\n%s", line, reply.Body)
	}
}

func (p *player) endRefusals() {
	p.t.Helper()
	if p.beforeRefusals != "" {
		require.Equal(p.t, p.beforeRefusals, p.api.Export(), "a refusal changed something")
		p.beforeRefusals = ""
	}
}

func playedCaller(api *apitest.API, name string) apitest.Client {
	user, team, _ := strings.Cut(name, "@")
	user, actedFor, _ := strings.Cut(user, ">")
	if user == "anonymous" {
		user = ""
	}
	return api.As(user).ActingFor(actedFor).InTeam(team)
}

func playedAnswer(reply apitest.Reply) string {
	if reply.Code() != "" {
		return string(reply.Code())
	}
	return valuesIn(reply.Data)
}

// valuesIn lists the values in an answer, in order. An empty list is [], and a time is an offset from the clock's start.
func valuesIn(answer gjson.Result) string {
	if answer.Type != gjson.JSON {
		if at, err := time.Parse(time.RFC3339Nano, answer.Str); err == nil {
			offset := strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(at.Sub(apitest.StartTime).String())
			return strings.Replace("+"+offset, "+-", "-", 1)
		}
		return strings.Trim(answer.Raw, `"`)
	}
	var values []string
	for _, value := range answer.ForEach {
		values = append(values, valuesIn(value))
	}
	if values == nil {
		return "[]"
	}
	return strings.Join(values, " ")
}

// tableRows splits a table into its rows' cells.
func tableRows(table string) (rows [][]string) {
	for line := range strings.Lines(strings.TrimSpace(table)) {
		cells := strings.Split(line, "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		rows = append(rows, cells)
	}
	return rows
}
