// Package soak runs writers and readers against two real servers on one scratch database, and checks what
// must always hold.
package soak

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"canopy/internal/bench/rig"
)

const (
	servers = 2
	writers = 16
	readers = 16
	// phases split the run. Memory is read between them, when no request holds any.
	phases = 6
)

// soak is one run.
type soak struct {
	servers [servers]*rig.Server
	rights  [writers]*watchedRight
	tally   tally
}

// Run soaks the servers for the duration. Report.Err says whether they passed, and an error means that the soak
// could not run.
func Run(ctx context.Context, duration time.Duration, log *slog.Logger) (_ *Report, err error) {
	scratch, err := rig.Open(ctx, "")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, scratch.Close()) }()
	url, err := scratch.Database(ctx, "soak")
	if err != nil {
		return nil, err
	}
	if err := scratch.Import(ctx, url, writeWorld); err != nil {
		return nil, err
	}
	s := &soak{}
	for n := range s.rights {
		if s.rights[n], err = newWatchedRight(scratch, n); err != nil {
			return nil, err
		}
	}
	for n := range s.servers {
		if s.servers[n], err = scratch.Serve(ctx, url); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, s.servers[n].Stop()) }()
	}

	report := &Report{duration: duration, tally: &s.tally}
	for phase := range phases {
		log.Info("soaking", "phase", phase+1, "of", phases)
		if err := s.load(ctx, phase, duration/phases); err != nil {
			return nil, err
		}
		for n, server := range s.servers {
			heap, err := liveHeap(ctx, server)
			if err != nil {
				return nil, err
			}
			report.heaps[n] = append(report.heaps[n], heap)
		}
	}
	_, report.verifyErr = scratch.Run(ctx, url, "verify")
	return report, ctx.Err()
}

// load runs every writer and reader for a time, and at least once. Each of their requests goes to either server.
func (s *soak) load(ctx context.Context, phase int, duration time.Duration) error {
	var workers sync.WaitGroup
	failures := make([]error, writers+readers)
	end := time.Now().Add(duration)
	for n := range failures {
		workers.Go(func() { failures[n] = s.work(ctx, phase, n, end) })
	}
	workers.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err := errors.Join(failures...); err != nil {
		return fmt.Errorf("a server stopped answering: %w", err)
	}
	return nil
}

// work is the loop of worker n. The first workers are the writers, and the rest are readers.
func (s *soak) work(ctx context.Context, phase, n int, end time.Time) error {
	c, err := s.newClient(uint64(phase), uint64(n))
	defer c.close()
	if err != nil {
		return err
	}
	for {
		if n < writers {
			err = s.rights[n].write(c)
		} else {
			err = s.rights[c.random.IntN(writers)].read(c)
		}
		if err != nil || ctx.Err() != nil || time.Now().After(end) {
			return err
		}
	}
}

// liveHeap returns the bytes that a server holds after two garbage collections, the second of which empties its pools.
func liveHeap(ctx context.Context, server *rig.Server) (float64, error) {
	for range 2 {
		if _, err := server.Profile(ctx, "heap?gc=1"); err != nil {
			return 0, err
		}
	}
	return server.Metric(ctx, "go_memstats_heap_alloc_bytes")
}
