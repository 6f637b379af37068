package session

import "sync"

// Lazy is a value that is loaded when it is first needed. The zero value is ready for use.
type Lazy[T any] struct {
	once  sync.Once
	value T
	err   error
}

// Get calls load the first time, and returns that result from then on.
func (l *Lazy[T]) Get(load func() (T, error)) (T, error) {
	l.once.Do(func() { l.value, l.err = load() })
	return l.value, l.err
}
