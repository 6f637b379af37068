// Package soak runs writers and readers against two real servers on one scratch database, and checks what must always hold.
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
	lanes   [writers]*lane
	tally   tally
}

// Run returns what it saw; Report.Err says whether that is a pass. An error means that it could not run.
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
	for n := range s.lanes {
		if s.lanes[n], err = newLane(scratch, n); err != nil {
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
		workers.Go(func() {
			c, err := s.newClient(uint64(phase), uint64(n))
			defer c.close()
			for isOver := false; err == nil && !isOver; isOver = ctx.Err() != nil || time.Now().After(end) {
				if n < writers {
					err = s.lanes[n].write(c)
				} else {
					err = s.lanes[c.random.IntN(writers)].read(c)
				}
			}
			failures[n] = err
		})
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

// liveHeap is the bytes that a server holds after two collections, the second of which empties its pools.
func liveHeap(ctx context.Context, server *rig.Server) (float64, error) {
	for range 2 {
		if _, err := server.Profile(ctx, "heap?gc=1"); err != nil {
			return 0, err
		}
	}
	return server.Metric(ctx, "go_memstats_heap_alloc_bytes")
}
