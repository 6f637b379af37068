package guard

import "sync"

// InFlight bounds the requests that a server works on at once. It never waits.
//
// Mutations can pile up behind a lock, and must not crowd out queries or each other. So they keep at most half of the
// places, and one for each client. Any more are counted apart, as a backlog that may be as large as the limit.
type InFlight struct {
	limit int

	mu sync.Mutex
	// placed counts the requests that have a place, and writers has the clients whose mutation is among them.
	placed  int
	writers map[Client]struct{}
	backlog int
}

// Admission is one request that InFlight counts. The zero value is none.
type Admission struct {
	inFlight *InFlight
	// writer is set on a mutation that has a place.
	writer      *Client
	isInBacklog bool
}

// NewInFlight has so many places.
func NewInFlight(limit int) *InFlight {
	return &InFlight{limit: limit, writers: map[Client]struct{}{}}
}

// Admit gives a place to a request whose kind is not known yet, and reports whether there was one.
func (f *InFlight) Admit() (Admission, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.placed >= f.limit {
		return Admission{}, false
	}
	f.placed++
	return Admission{inFlight: f}, true
}

// Total is the number of requests that have a place or are in the backlog.
func (f *InFlight) Total() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.placed + f.backlog
}

// AsMutation counts the request as a client's mutation, and reports whether there is room for it.
func (a *Admission) AsMutation(client Client) bool {
	f := a.inFlight
	f.mu.Lock()
	defer f.mu.Unlock()
	_, isWriting := f.writers[client]
	switch {
	case !isWriting && len(f.writers) < max(1, f.limit/2):
		f.writers[client] = struct{}{}
		a.writer = &client
	case f.backlog < f.limit:
		f.placed--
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
		f.placed--
	}
	if a.writer != nil {
		delete(f.writers, *a.writer)
	}
	*a = Admission{}
}
