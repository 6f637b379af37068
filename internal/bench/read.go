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

// read is a benchmark job that times a GraphQL query against its baseline, an SQL statement that must give the same answer.
type read struct {
	requestsPerRound int
	// parallelClients, unless zero, is how many clients send at once. The result is then a rate, and not a time.
	parallelClients int
	// user chooses who sends each request. That user's id is also the statement's $1.
	user picker
	// argument gives the query's $id and the statement's $2: an item's id, or a text to search for. It is nil for a list,
	// which is followed to its last page.
	argument   picker
	query, sql string
	// sqlOnlyChecks says that the statement is not a baseline. It is run a few times, only to check Canopy's answers.
	sqlOnlyChecks bool
}

// question is one request, with the answers of Canopy and of SQL as they came.
type question struct {
	token   string
	request rig.Request
	// arguments are those of the SQL statement.
	arguments []any
	// pages has the body of each of Canopy's responses.
	pages [][]byte
	// rows is SQL's answer. It has a line for each row, with a tab after each column.
	rows []byte
}

// start opens the clients, and returns the function that runs one round of requests and adds its measurements to t.
// A round runs the SQL statement, and compares the answers, only if timesBaseline is true.
func (j read) start(ctx context.Context, r *run) (round, error) {
	// Making the table that baselines read can take minutes, in which the server would close an idle client. So it comes first.
	if err := withConnection(ctx, r.url, func(conn *pgx.Conn) error { return storePermissions(ctx, conn) }); err != nil {
		return nil, err
	}
	clients, err := r.openClients(ctx, max(1, j.parallelClients))
	if err != nil {
		return nil, err
	}
	random := seeded()
	return func(t *samples, timesBaseline bool) error {
		questions := make([]question, j.requestsPerRound)
		for i := range questions {
			q, user := &questions[i], j.user(random)
			if q.token, err = r.rig.Token(user); err != nil {
				return err
			}
			variables := rig.V{}
			if q.arguments = []any{user}; j.argument != nil {
				variables["id"] = j.argument(random)
				q.arguments = append(q.arguments, variables["id"])
			}
			q.request = rig.NewRequest(q.token, j.query, variables)
		}
		var times []time.Duration
		err := r.countStatements(ctx, t, len(questions), func() (err error) {
			times, err = j.timeAll(clients, questions, j.askCanopy)
			return err
		})
		if t.canopy = append(t.canopy, times...); err != nil || !timesBaseline {
			return err
		}
		if j.sqlOnlyChecks {
			questions = questions[:2]
		}
		// The statements run twice and the second run counts, so that PostgreSQL has their data cached.
		for range 2 {
			if times, err = j.timeAll(clients, questions, func(via client, q *question) error { return j.askSQL(ctx, via, q) }); err != nil {
				return err
			}
		}
		if !j.sqlOnlyChecks {
			t.baseline = append(t.baseline, times...)
		}
		t.isRate = j.parallelClients > 0
		return compareAnswers(t, questions)
	}, nil
}

// timeAll shares the questions among the clients, and returns the time of each question. For a rate it returns only one
// time: that of all the questions, divided by their number.
func (j read) timeAll(clients []client, questions []question, ask func(client, *question) error) ([]time.Duration, error) {
	times, failures := make([]time.Duration, len(questions)), make([]error, len(clients))
	var taken atomic.Int64
	var sending sync.WaitGroup
	start := time.Now()
	for n, via := range clients {
		sending.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(questions) && failures[n] == nil; i = int(taken.Add(1)) - 1 {
				asked := time.Now()
				failures[n] = ask(via, &questions[i])
				times[i] = time.Since(asked)
			}
		})
	}
	sending.Wait()
	if j.parallelClients > 0 {
		times = []time.Duration{time.Since(start) / time.Duration(len(questions))}
	}
	return times, errors.Join(failures...)
}

func (j read) askCanopy(via client, q *question) error {
	for request := q.request; ; {
		body, err := via.api.Send(request)
		q.pages = append(q.pages, bytes.Clone(body))
		if err != nil || j.argument != nil {
			return err
		}
		// Only pageInfo is parsed, so that parsing the nodes is not timed.
		end := body[max(0, bytes.LastIndex(body, []byte(`{"hasNextPage"`))):]
		if !gjson.GetBytes(end, "hasNextPage").Bool() {
			return nil
		}
		request = rig.NewRequest(q.token, j.query, rig.V{"after": gjson.GetBytes(end, "endCursor").String()})
	}
}

func (j read) askSQL(ctx context.Context, via client, q *question) error {
	rows, err := via.sql.Query(ctx, j.sql, append([]any{pgx.QueryResultFormats{pgx.TextFormatCode}}, q.arguments...)...)
	if err != nil {
		return err
	}
	q.rows = q.rows[:0]
	for rows.Next() {
		for _, value := range rows.RawValues() {
			q.rows = append(append(q.rows, value...), '\t')
		}
		q.rows = append(q.rows, '\n')
	}
	return rows.Err()
}

// compareAnswers fails unless Canopy and SQL gave the same rows, in any order.
func compareAnswers(t *samples, questions []question) error {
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

// appendItems adds a line for each item in a response, at any depth, in the form that withViewLevels gives SQL's rows:
// the id and the title where they were selected, and then the number of the view level, each followed by a tab.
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
