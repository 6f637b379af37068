package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"canopy/internal/bench/rig"
)

// call is a request to time.
type call struct {
	// If user is "", each call comes from a new user, who has never signed in.
	user, query string
	variables   rig.V
	// undo is the mutation that takes the call back, or "" for a query. Its $id is the item that the call has created.
	undo string
}

func asking(user, query, item string) call {
	return call{user: user, query: query, variables: rig.V{"id": item}}
}

func signingIn() call { return call{query: `{ viewer { id } }`} }

func adding(user, parent string) call {
	return call{
		user: user,
		query: fmt.Sprintf(`mutation { createItem(input: {type: "Task", title: "New", parentId: %q,
			propagation: {contentViewPropagation: AS_CONTENT}}) { item { id } } }`, parent),
		undo: `mutation($id: ID!) { deleteItem(input: {id: $id}) { id } }`,
	}
}

func linkingUnder(user, parent, child string) call {
	ends := fmt.Sprintf("parentId: %q, childId: %q", parent, child)
	return call{
		user:  user,
		query: `mutation { linkItems(input: {` + ends + `, propagation: {contentViewPropagation: AS_CONTENT}}) { __typename } }`,
		undo:  `mutation { unlinkItems(input: {` + ends + `}) { __typename } }`,
	}
}

// sharing returns a call that gives the group "readers" a grant on an item.
func sharing(item string) call {
	grant := fmt.Sprintf(`groupId: "readers", sourceGroupId: "readers", itemId: %q`, item)
	return call{
		user:  rig.Admin,
		query: `mutation { setGrant(input: {` + grant + `, canView: SOLUTION}) { __typename } }`,
		undo:  `mutation { revokeGrant(input: {` + grant + `}) { __typename } }`,
	}
}

// send makes the call and undoes it. It returns how long the call alone took.
func (c call) send(r *run, client *rig.Client) (time.Duration, error) {
	user := c.user
	if user == "" {
		user = rand.Text()
	}
	token, err := r.rig.Token(user)
	if err != nil {
		return 0, err
	}
	request, start := rig.NewRequest(token, c.query, c.variables), time.Now()
	body, err := client.Send(request)
	took := time.Since(start)
	if err != nil {
		return 0, err
	}
	data, err := rig.Data(body)
	if err != nil {
		return 0, err
	}
	if data.Get("item").Raw == "null" {
		return 0, fmt.Errorf("%s does not see %s", user, c.variables["id"])
	}
	if c.undo != "" {
		_, err = client.Call(rig.NewRequest(token, c.undo, rig.V{"id": data.Get("createItem.item.id").String()}))
	}
	return took, err
}

// contrast is a benchmark job that times a hard case against an easy one. The report shows the easy case as the baseline,
// which is the time to compare with.
type contrast struct {
	// size is what the report shows as rows: the number of holders, items or groups that make the hard case hard.
	size       int
	hard, easy call
	// neighbour, if set, is a call that another client repeats for as long as the hard case runs.
	neighbour *call
}

const (
	callsPerRound = 10
	// pauseBesideNeighbour spreads the calls over all the phases of the neighbour's work.
	pauseBesideNeighbour = 20 * time.Millisecond
)

func (j contrast) start(ctx context.Context, r *run) (round, error) {
	clients, err := r.openClients(ctx, 2)
	if err != nil {
		return nil, err
	}
	timeCalls := func(c call, times *[]time.Duration) error {
		for range callsPerRound {
			if j.neighbour != nil {
				time.Sleep(pauseBesideNeighbour)
			}
			took, err := c.send(r, clients[0].api)
			if err != nil {
				return err
			}
			*times = append(*times, took)
		}
		return nil
	}
	return func(t *samples, timesBaseline bool) error {
		// The report shows the rows for each answer, so this makes it show size.
		t.rows, t.answers = j.size, 1
		stopNeighbour := j.startNeighbour(r, clients[1].api)
		if err := errors.Join(timeCalls(j.hard, &t.canopy), stopNeighbour()); err != nil || !timesBaseline {
			return err
		}
		return timeCalls(j.easy, &t.baseline)
	}, nil
}

// startNeighbour keeps the neighbour busy, if there is one, until stop is called.
func (j contrast) startNeighbour(r *run, client *rig.Client) (stop func() error) {
	var neighbour errgroup.Group
	stopping := make(chan struct{}, 1)
	neighbour.Go(func() (err error) {
		for j.neighbour != nil && err == nil && len(stopping) == 0 {
			_, err = j.neighbour.send(r, client)
		}
		return err
	})
	return func() error {
		stopping <- struct{}{}
		return neighbour.Wait()
	}
}

// writers is a job that measures the rate of mutations from several users at once, each in a tree of its own. Its
// baseline is the rate of one user alone.
type writers struct{}

func (writers) start(ctx context.Context, r *run) (round, error) {
	const linksEach = 25
	clients, err := r.openClients(ctx, parallelWriters)
	if err != nil {
		return nil, err
	}
	// perMutation returns the time that these clients take together, divided by the number of their mutations.
	perMutation := func(clients []client) (time.Duration, error) {
		var all errgroup.Group
		start := time.Now()
		for n, via := range clients {
			// The user "writer" number n owns the tree "own" number n, and links two of its items.
			link := linkingUnder(numberedID("writer", n), numberedID("own", n)+"-0", numberedID("own", n)+"-1")
			all.Go(func() (err error) {
				for i := 0; i < linksEach && err == nil; i++ {
					_, err = link.send(r, via.api)
				}
				return err
			})
		}
		err := all.Wait()
		// Each link is also undone, which makes two mutations.
		return time.Since(start) / time.Duration(2*linksEach*len(clients)), err
	}
	return func(t *samples, timesBaseline bool) error {
		t.isRate, t.rows, t.answers = true, 1, 1
		before := readProcessorTime()
		together, err := perMutation(clients)
		t.canopy, t.busyCores = append(t.canopy, together), append(t.busyCores, readProcessorTime().busyCoresSince(before))
		if err != nil || !timesBaseline {
			return err
		}
		alone, err := perMutation(clients[:1])
		t.baseline = append(t.baseline, alone)
		return err
	}, nil
}
