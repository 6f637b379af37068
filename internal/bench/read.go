package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/tidwall/gjson"

	"canopy/internal/bench/rig"
)

// read is a query, and the statement that must give the same answer.
type read struct {
	perRound int
	// clients, if set, send at once, and the workload is a rate.
	clients int
	user    pick
	// about is the query's $id and the statement's $2. It is nil for a list that is followed to its last page.
	about        pick
	query, sql   string
	isSQLUntimed bool
}

// question is one request, with both answers as they came.
type question struct {
	token     string
	request   rig.Request
	arguments []any
	pages     [][]byte
	// rows has a line for each row, with a tab after each column.
	rows []byte
}

func (j read) start(ctx context.Context, r *run) (round, error) {
	lanes, err := r.openLanes(ctx, max(1, j.clients))
	if err != nil {
		return nil, err
	}
	random := seeded()
	return func(t *tally, withBaseline bool) error {
		questions := make([]question, j.perRound)
		for i := range questions {
			q, user := &questions[i], j.user(random)
			if q.token, err = r.rig.Token(user); err != nil {
				return err
			}
			variables := rig.V{}
			if q.arguments = []any{user}; j.about != nil {
				variables["id"] = j.about(random)
				q.arguments = append(q.arguments, variables["id"])
			}
			q.request = rig.NewRequest(q.token, j.query, variables)
		}
		var times []time.Duration
		err := r.countStatements(ctx, t, len(questions), func() (err error) {
			times, err = j.timeAll(lanes, questions, j.askCanopy)
			return err
		})
		if t.canopy = append(t.canopy, times...); err != nil || !withBaseline {
			return err
		}
		if j.isSQLUntimed {
			questions = questions[:2]
		}
		if times, err = j.timeAll(lanes, questions, func(l lane, q *question) error { return j.askSQL(ctx, l, q) }); err != nil {
			return err
		}
		if !j.isSQLUntimed {
			t.baseline = append(t.baseline, times...)
		}
		t.isRate = j.clients > 0
		return compareAnswers(t, questions)
	}, nil
}

// timeAll returns the time of each question; for a rate, only the time of all divided by their number.
func (j read) timeAll(lanes []lane, questions []question, ask func(lane, *question) error) ([]time.Duration, error) {
	times, failures := make([]time.Duration, len(questions)), make([]error, len(lanes))
	var taken atomic.Int64
	var clients sync.WaitGroup
	start := time.Now()
	for n, l := range lanes {
		clients.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(questions) && failures[n] == nil; i = int(taken.Add(1)) - 1 {
				asked := time.Now()
				failures[n] = ask(l, &questions[i])
				times[i] = time.Since(asked)
			}
		})
	}
	clients.Wait()
	if j.clients > 0 {
		times = []time.Duration{time.Since(start) / time.Duration(len(questions))}
	}
	return times, errors.Join(failures...)
}

func (j read) askCanopy(l lane, q *question) error {
	for request := q.request; ; {
		body, err := l.api.Send(request)
		q.pages = append(q.pages, bytes.Clone(body))
		if err != nil || j.about != nil {
			return err
		}
		// The page's end is read, and not its nodes.
		end := body[max(0, bytes.LastIndex(body, []byte(`{"hasNextPage"`))):]
		if !gjson.GetBytes(end, "hasNextPage").Bool() {
			return nil
		}
		request = rig.NewRequest(q.token, j.query, rig.V{"after": gjson.GetBytes(end, "endCursor").String()})
	}
}

func (j read) askSQL(ctx context.Context, l lane, q *question) error {
	rows, err := l.sql.Query(ctx, j.sql, append([]any{pgx.QueryResultFormats{pgx.TextFormatCode}}, q.arguments...)...)
	if err != nil {
		return err
	}
	for rows.Next() {
		for _, value := range rows.RawValues() {
			q.rows = append(append(q.rows, value...), '\t')
		}
		q.rows = append(q.rows, '\n')
	}
	return rows.Err()
}

// compareAnswers fails unless Canopy and SQL gave the same rows, in any order.
func compareAnswers(t *tally, questions []question) error {
	for _, q := range questions {
		var got []string
		for _, page := range q.pages {
			data, err := rig.Data(page)
			if err != nil {
				return err
			}
			got = appendItems(got, data)
		}
		slices.Sort(got)
		if want := slices.Sorted(slices.Values(withViewLevels(string(q.rows)))); !slices.Equal(got, want) {
			return fmt.Errorf("the answers for %q differ: Canopy gave %d rows, from %q, and SQL gave %d, from %q",
				q.arguments, len(got), got[:min(3, len(got))], len(want), want[:min(3, len(want))])
		}
		t.rows += len(got)
		t.answers++
	}
	return nil
}

var viewLevels = []string{"NONE", "INFO", "CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION"}

// appendItems adds a line like those of question.rows for each item in a response.
func appendItems(lines []string, value gjson.Result) []string {
	line := ""
	value.ForEach(func(key, field gjson.Result) bool {
		switch {
		case key.Str == "id" || key.Str == "title":
			line += field.Str + "\t"
		case key.Str == "permissions":
			lines = append(lines, line+strconv.Itoa(slices.Index(viewLevels, field.Get("canView").Str))+"\t\n")
		case field.Type == gjson.JSON:
			lines = appendItems(lines, field)
		}
		return true
	})
	return lines
}
