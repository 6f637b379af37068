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

func (s *soak) newClient(phase, n uint64) (*client, error) {
	c := &client{random: rand.New(rand.NewPCG(phase, n)), tally: &s.tally}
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

// call sends an operation to a random server. If the server refuses it, the result is empty, and the refusal fails
// the run unless its code is expected.
func (c *client) call(token, operation string, expected ...fault.Code) (gjson.Result, error) {
	data, err := c.conns[c.random.IntN(len(c.conns))].Call(rig.NewRequest(token, operation, nil))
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

// mutate reports whether a mutation was acknowledged.
func (c *client) mutate(token, field string, expected ...fault.Code) (bool, error) {
	data, err := c.call(token, "mutation { "+field+" { __typename } }", expected...)
	if data.Exists() {
		c.tally.writes.Add(1)
	}
	return data.Exists(), err
}
