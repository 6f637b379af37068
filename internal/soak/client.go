package soak

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/tidwall/gjson"

	"canopy/internal/bench/rig"
	"canopy/internal/fault"
)

// client is one writer or reader, with a connection to each server.
type client struct {
	conns  []*rig.Client
	random *rand.Rand
	tally  *tally
}

// newClient connects to each server. The numbers of the phase and of the worker seed the client's random choices. The
// client must be closed even if there is an error.
func (s *soak) newClient(phase, worker uint64) (*client, error) {
	c := &client{random: rand.New(rand.NewPCG(phase, worker)), tally: &s.tally}
	for _, server := range s.servers {
		conn, err := server.Dial()
		if err != nil {
			return c, err
		}
		c.conns = append(c.conns, conn)
	}
	return c, nil
}

func (c *client) close() {
	for _, conn := range c.conns {
		_ = conn.Close()
	}
}

// call sends an operation to a random server, and returns its data. If the server answers with a GraphQL error, the
// data is empty and the error is only tallied: as a race lost to another writer if its code is among expected, and otherwise as
// a failure of the run. The returned error is for a server that did not answer properly.
func (c *client) call(token, operation string, expected ...fault.Code) (gjson.Result, error) {
	conn := c.conns[c.random.IntN(len(c.conns))]
	data, err := conn.Call(rig.NewRequest(token, operation, nil))
	refusal, isRefused := errors.AsType[*rig.Refusal](err)
	switch {
	case !isRefused:
		return data, err
	case slices.Contains(expected, fault.Code(refusal.Code)):
		c.tally.lostRaces.Add(1)
	default:
		c.tally.errors.add("%s, for %s", refusal, operation)
	}
	return data, nil
}

// mutate sends one mutation field, such as `deleteItem(input: {id: "x"})`, and reports whether it succeeded.
func (c *client) mutate(token, field string, expected ...fault.Code) (bool, error) {
	data, err := c.call(token, "mutation { "+field+" { __typename } }", expected...)
	if data.Exists() {
		c.tally.writes.Add(1)
	}
	return data.Exists(), err
}
