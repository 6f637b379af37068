// Package soak is a soak test. It runs writers and readers against two real servers on one scratch database. It checks
// that no request fails unexpectedly, that every read reflects the latest acknowledged change, that the derived
// permissions stay correct, and that memory does not grow.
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
	serverCount = 2
	writerCount = 16
	readerCount = 16
	// phaseCount is the number of equal parts of the run. Memory is measured after each, when no request is running.
	phaseCount = 6
)

// soak is one run.
type soak struct {
	servers [serverCount]*rig.Server
	// rights has, for each writer, the pupil's right that it keeps taking away and giving back while the readers check it.
	rights [writerCount]*watchedRight
	tally  tally
}

// Run runs the soak test for the duration. Report.Err says whether the servers passed. An error from Run itself means
// that the test could not run.
func Run(ctx context.Context, duration time.Duration, log *slog.Logger) (_ *Report, err error) {
	const temporaryFolder = "" // With no folder named, rig.Open makes one that Close deletes.
	scratch, err := rig.Open(ctx, temporaryFolder)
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
	for phase := range phaseCount {
		log.Info("soaking", "phase", phase+1, "of", phaseCount)
		if err := s.runPhase(ctx, phase, duration/phaseCount); err != nil {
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

// runPhase runs every writer and reader for the duration, and at least once. Each of their requests goes to a random
// server.
func (s *soak) runPhase(ctx context.Context, phase int, duration time.Duration) error {
	var workers sync.WaitGroup
	failures := make([]error, writerCount+readerCount)
	end := time.Now().Add(duration)
	for n := range failures {
		workers.Go(func() { failures[n] = s.runWorker(ctx, phase, n, end) })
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

// runWorker is the loop of worker n, which runs until end. The first writerCount workers are the writers, and the rest
// are readers.
func (s *soak) runWorker(ctx context.Context, phase, n int, end time.Time) error {
	c, err := s.newClient(uint64(phase), uint64(n))
	defer c.close()
	if err != nil {
		return err
	}
	for {
		if n < writerCount {
			err = s.rights[n].write(c)
		} else {
			err = s.rights[c.random.IntN(writerCount)].read(c)
		}
		if err != nil || ctx.Err() != nil || time.Now().After(end) {
			return err
		}
	}
}

// liveHeap returns the bytes on a server's heap after two garbage collections. Two are needed because a sync.Pool is
// emptied only by the second.
func liveHeap(ctx context.Context, server *rig.Server) (float64, error) {
	for range 2 {
		if _, err := server.Profile(ctx, "heap?gc=1"); err != nil {
			return 0, err
		}
	}
	return server.Metric(ctx, "go_memstats_heap_alloc_bytes")
}
