package guard

import "sync"

// InFlight bounds the requests that a server works on at once. It has a fixed number of slots, and refuses a request
// when none is free. It never waits.
//
// Mutations can pile up behind a database lock, and must not crowd out queries or each other. So they keep at most half
// of the slots, and one for each client. Any further mutation gives its slot back and is counted in a backlog, which
// may be as large as the limit. A mutation in the backlog still runs: the backlog is only a separate count.
type InFlight struct {
	limit int

	mu sync.Mutex
	// slotsTaken counts the requests that have a slot.
	slotsTaken int
	// writers has the clients that have a mutation in a slot. A Client is a user, or the IP address of an anonymous caller.
	writers map[Client]struct{}
	// backlog counts the mutations that run without a slot.
	backlog int
}

// Admission stands for one request that InFlight counts. The zero value stands for no request.
type Admission struct {
	inFlight *InFlight
	// writer is the client, if the request is a mutation that has a slot. Otherwise it is nil.
	writer      *Client
	isInBacklog bool
}

// NewInFlight returns an InFlight that has limit slots.
func NewInFlight(limit int) *InFlight {
	return &InFlight{limit: limit, writers: map[Client]struct{}{}}
}

// Admit gives a slot to a request that has not been parsed yet. It reports false if no slot is free.
func (f *InFlight) Admit() (Admission, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.slotsTaken >= f.limit {
		return Admission{}, false
	}
	f.slotsTaken++
	return Admission{inFlight: f}, true
}

// Total returns the number of requests that have a slot or are in the backlog.
func (f *InFlight) Total() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.slotsTaken + f.backlog
}

// CountAsMutation records that the admitted request has turned out to be a mutation by this client. The mutation keeps its
// slot or moves to the backlog. The result is false if there is room in neither.
func (a *Admission) CountAsMutation(client Client) bool {
	f := a.inFlight
	f.mu.Lock()
	defer f.mu.Unlock()
	_, isWriting := f.writers[client]
	switch {
	case !isWriting && len(f.writers) < max(1, f.limit/2):
		f.writers[client] = struct{}{}
		a.writer = &client
	case f.backlog < f.limit:
		f.slotsTaken--
		f.backlog++
		a.isInBacklog = true
	default:
		return false
	}
	return true
}

// Release stops counting the request. It may be called more than once.
func (a *Admission) Release() {
	f := a.inFlight
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if a.isInBacklog {
		f.backlog--
	} else {
		f.slotsTaken--
	}
	if a.writer != nil {
		delete(f.writers, *a.writer)
	}
	*a = Admission{}
}
