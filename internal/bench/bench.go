// Package bench times a real server against bare SQL on the same database.
//
// A workload is one thing to time, and its baseline is what Canopy's time is compared with: plain SQL that gives the same
// answer, or an easy case of the same request. Each round of a workload times Canopy and then the baseline, so that
// noise hits both alike.
// Requests are signed and encoded before the clock starts, and answers are compared after it stops.
package bench

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"canopy/internal/bench/rig"
)

// Options says what to measure.
type Options struct {
	// Scale multiplies the size of the school, which is the generated data that most workloads run on.
	Scale float64
	// Only names the workloads to run. If it is empty, all of them run.
	Only []string
	// Rounds is how many timed rounds each workload has.
	Rounds int
	// Keep is a folder that holds the databases from one run to the next. If it is "", they are deleted at the end.
	Keep string
	// ProfileDir, if set, gets a CPU profile of the server for each workload.
	ProfileDir string
	Log        *slog.Logger
}

const (
	maxScale = 100
	// roundTime is the time allowed for each round. A workload that has used up the time of all its rounds stops early.
	roundTime      = 3 * time.Second
	profileSeconds = 5
)

func (o Options) wants(name string) bool { return len(o.Only) == 0 || slices.Contains(o.Only, name) }

func (o Options) check() error {
	if isInRange := o.Scale > 0 && o.Scale <= maxScale; !isInRange {
		return fmt.Errorf("the scale must be above 0 and at most %d", maxScale)
	}
	for _, name := range o.Only {
		if !slices.Contains(Workloads(), name) {
			return fmt.Errorf("no workload is called %q; there are %s", name, strings.Join(Workloads(), ", "))
		}
	}
	return nil
}

// run is one benchmark in progress.
type run struct {
	Options
	school school
	// rig runs a scratch PostgreSQL, and starts Canopy's server on one of its databases.
	rig *rig.Rig
	// url is that of the database in use.
	url    string
	server *rig.Server
	// clients has the clients that the present workload has opened.
	clients []client
}

// client is one simulated client, with a connection to Canopy and another to the database for the baseline.
type client struct {
	api *rig.Client
	sql *pgx.Conn
}

// Run measures the workloads. It fails if Canopy and a baseline give different answers, but not for a missed target.
// A target is a bound on the ratio of Canopy's result to the baseline's.
func Run(ctx context.Context, options Options) (_ *Report, err error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	r := &run{Options: options, school: schoolAt(options.Scale)}
	if r.rig, err = rig.Open(ctx, options.Keep); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.rig.Close()) }()
	report := &Report{Scale: options.Scale}
	if slices.ContainsFunc(r.school.workloads(), r.wantsWorkload) || r.wants(importWorkload) {
		if err := r.loadSchool(ctx, report); err != nil {
			return nil, err
		}
		if report.DatabaseBytes, err = databaseBytes(ctx, r.url); err != nil {
			return nil, err
		}
		if err := withConnection(ctx, r.url, func(conn *pgx.Conn) error { return report.describeSchool(ctx, conn) }); err != nil {
			return nil, err
		}
		if err := r.measureAll(ctx, r.school.workloads(), report); err != nil {
			return nil, err
		}
		report.ServerMemory = r.server.PeakMemory()
	}
	// The other workloads run on a second world, with extreme shapes such as huge or deep trees.
	if world := shapesAt(options.Scale); slices.ContainsFunc(world.workloads(), r.wantsWorkload) {
		if err := r.loadShapes(ctx, world); err != nil {
			return nil, err
		}
		if err := withConnection(ctx, r.url, func(conn *pgx.Conn) error { return report.describeMachine(ctx, conn) }); err != nil {
			return nil, err
		}
		return report, r.measureAll(ctx, world.workloads(), report)
	}
	return report, nil
}

func (r *run) wantsWorkload(w workload) bool { return r.wants(w.name) }

// measureAll starts a server on the run's database, measures the workloads that are wanted, and stops it.
func (r *run) measureAll(ctx context.Context, workloads []workload, report *Report) (err error) {
	if r.server, err = r.rig.Serve(ctx, r.url); err != nil {
		return err
	}
	for _, w := range workloads {
		if !r.wants(w.name) {
			continue
		}
		result, err := r.measure(ctx, w)
		if err != nil {
			return errors.Join(fmt.Errorf("%s: %w", w.name, err), r.server.Stop())
		}
		report.Results = append(report.Results, result)
	}
	return r.server.Stop()
}

func (r *run) measure(ctx context.Context, w workload) (Result, error) {
	r.Log.Info("measuring", "workload", w.name)
	defer r.closeClients(ctx)
	round, err := w.job.start(ctx, r)
	if err != nil {
		return Result{}, err
	}
	// The first round opens connections, prepares statements and fills caches.
	if err := round(&samples{}, withBaseline); err != nil {
		return Result{}, err
	}
	var measured samples
	deadline := time.Now().Add(time.Duration(r.Rounds) * roundTime)
	for n := 0; n < r.Rounds && time.Now().Before(deadline) && err == nil; n++ {
		err = round(&measured, withBaseline)
	}
	if err == nil && r.ProfileDir != "" {
		err = r.profile(ctx, w.name, round)
	}
	return measured.result(w), err
}

// profile saves a CPU profile of the server while it runs more rounds, without their baseline. The profile of a mutation
// also covers the mutation that is sent to undo it.
func (r *run) profile(ctx context.Context, name string, round round) error {
	if err := os.MkdirAll(r.ProfileDir, 0o755); err != nil {
		return err
	}
	saved := make(chan error, 1)
	go func() {
		profile, err := r.server.Profile(ctx, fmt.Sprint("profile?seconds=", profileSeconds))
		if err == nil {
			err = os.WriteFile(filepath.Join(r.ProfileDir, name+".pprof"), profile, 0o644)
		}
		saved <- err
	}()
	for len(saved) == 0 {
		if err := round(&samples{}, withoutBaseline); err != nil {
			return err
		}
	}
	return <-saved
}

func (r *run) openClients(ctx context.Context, count int) ([]client, error) {
	config, err := pgx.ParseConfig(r.url)
	if err != nil {
		return nil, err
	}
	// The baselines get the planner's settings that Canopy's connections have.
	maps.Copy(config.RuntimeParams, map[string]string{
		"plan_cache_mode": "force_generic_plan", "enable_seqscan": "off", "enable_memoize": "off",
	})
	for range count {
		api, err := r.server.Dial()
		if err != nil {
			return nil, err
		}
		sql, err := pgx.ConnectConfig(ctx, config)
		if err != nil {
			return nil, errors.Join(err, api.Close())
		}
		r.clients = append(r.clients, client{api, sql})
	}
	return r.clients, nil
}

func (r *run) closeClients(ctx context.Context) {
	for _, via := range r.clients {
		_ = via.api.Close()
		_ = via.sql.Close(ctx)
	}
	r.clients = nil
}

// countStatements notes how many statements the server sends for each of the requests that work makes.
func (r *run) countStatements(ctx context.Context, measured *samples, requests int, work func() error) error {
	const metric = "canopy_db_statements_total"
	before, err := r.server.Metric(ctx, metric)
	if err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	after, err := r.server.Metric(ctx, metric)
	measured.statements = append(measured.statements, (after-before)/float64(requests))
	return err
}
