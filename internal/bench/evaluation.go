package bench

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"canopy/internal/bench/rig"
)

// evaluation is a benchmark job that times an AuthZEN evaluation, which asks whether a user may view an item. Its baseline, the
// time that it is compared with, is that of the same check in GraphQL.
type evaluation struct {
	user, item picker
	// isFromGateway has an admin ask about the user, as an API gateway does. Otherwise the user asks about itself.
	isFromGateway bool
}

const evaluationsPerRound = 1000

// The two requests for one user and item are at these indexes.
const (
	throughAuthZEN = iota
	throughGraphQL
)

func (j evaluation) start(ctx context.Context, r *run) (round, error) {
	clients, err := r.openClients(ctx, 1)
	if err != nil {
		return nil, err
	}
	random := seeded()
	return func(t *samples, _ bool) error {
		for n := range evaluationsPerRound {
			requests, err := j.requests(r, j.user(random), j.item(random))
			if err != nil {
				return err
			}
			// The second request finds the rows cached by the first, so the two take turns at going first.
			var bodies [2][]byte
			var times [2]time.Duration
			for _, through := range [2]int{n % 2, 1 - n%2} {
				start := time.Now()
				body, err := clients[0].api.Send(requests[through])
				if err != nil {
					return err
				}
				times[through], bodies[through] = time.Since(start), bytes.Clone(body)
			}
			t.canopy, t.baseline = append(t.canopy, times[throughAuthZEN]), append(t.baseline, times[throughGraphQL])
			if err := compareDecision(bodies[throughAuthZEN], bodies[throughGraphQL]); err != nil {
				return err
			}
			// One more answer has been checked, and it counts as one row.
			t.rows, t.answers = t.rows+1, t.answers+1
		}
		return nil
	}, nil
}

// requests returns the evaluation and the GraphQL check for a user and a task.
func (j evaluation) requests(r *run, user, task string) (requests [2]rig.Request, err error) {
	sender, graphQLHeaders := user, []string{}
	if j.isFromGateway {
		sender, graphQLHeaders = rig.Admin, []string{"X-Canopy-User: " + user}
	}
	token, err := r.rig.Token(sender)
	requests[throughAuthZEN] = rig.NewPost("/access/v1/evaluation", token, rig.V{
		"subject": rig.V{"type": "user", "id": user}, "action": rig.V{"name": "view"}, "resource": rig.V{"type": "Task", "id": task},
	})
	requests[throughGraphQL] = rig.NewRequest(token, checkQuery, rig.V{"id": task}, graphQLHeaders...)
	return requests, err
}

// compareDecision fails unless the evaluation allows view exactly when the check gives CONTENT or more.
func compareDecision(evaluationBody, checkBody []byte) error {
	check, err := rig.Data(checkBody)
	if err != nil {
		return err
	}
	mayView := slices.Index(viewLevels, check.Get("item.permissions.canView").Str) >= slices.Index(viewLevels, "CONTENT")
	if decision := gjson.GetBytes(evaluationBody, "decision"); !decision.IsBool() || decision.Bool() != mayView {
		return fmt.Errorf("AuthZEN answered %s, and GraphQL %s", evaluationBody, checkBody)
	}
	return nil
}
