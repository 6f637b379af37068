package guard

import "sync"

// Slots bounds how many things each taker has at once, such as the open WebSockets of each client. It never waits.
type Slots[Taker comparable] struct {
	perTaker int

	mu    sync.Mutex
	taken map[Taker]int
	total int
}

// NewSlots returns slots of which each taker may take perTaker.
func NewSlots[Taker comparable](perTaker int) *Slots[Taker] {
	return &Slots[Taker]{perTaker: perTaker, taken: map[Taker]int{}}
}

// Take reports whether the taker got a slot, which it must then release.
func (s *Slots[Taker]) Take(taker Taker) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken[taker] >= s.perTaker {
		return false
	}
	s.taken[taker]++
	s.total++
	return true
}

// Release gives one slot back.
func (s *Slots[Taker]) Release(taker Taker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.total--
	s.taken[taker]--
	if s.taken[taker] == 0 {
		delete(s.taken, taker)
	}
}

// Total returns the number of slots that are taken, by all takers together.
func (s *Slots[Taker]) Total() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.total
}
