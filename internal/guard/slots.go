package guard

import "sync"

// Slots bounds how many things each holder has at once. It never waits.
type Slots[Holder comparable] struct {
	perHolder int

	mu    sync.Mutex
	held  map[Holder]int
	total int
}

// NewSlots returns slots of which each holder may take perHolder.
func NewSlots[Holder comparable](perHolder int) *Slots[Holder] {
	return &Slots[Holder]{perHolder: perHolder, held: map[Holder]int{}}
}

// Take reports whether the holder got a slot, which it must then release.
func (s *Slots[Holder]) Take(holder Holder) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held[holder] >= s.perHolder {
		return false
	}
	s.held[holder]++
	s.total++
	return true
}

// Release gives one slot back.
func (s *Slots[Holder]) Release(holder Holder) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.total--
	s.held[holder]--
	if s.held[holder] == 0 {
		delete(s.held, holder)
	}
}

// Total is the number of slots that all holders have now.
func (s *Slots[Holder]) Total() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.total
}
