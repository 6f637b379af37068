// Package access has two old names for things in package session.
package access

import "canopy/internal/session"

// Caller is session.Caller.
type Caller = session.Caller

// WithCaller is session.WithCaller.
var WithCaller = session.WithCaller
