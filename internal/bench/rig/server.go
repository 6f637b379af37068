package rig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

// Server is a running canopy serve. It has the default settings, but for the rate limit, and logs to a file.
type Server struct {
	address, profilerAddress string

	cmd     *exec.Cmd
	logPath string
	stop    context.CancelFunc
	exited  chan struct{}
}

var addressesInLog = regexp.MustCompile(`(?s)profiling.*?http://(127\.0\.0\.1:\d+).*listening.*?http://(127\.0\.0\.1:\d+)\s`)

// Serve starts a server, and returns once it listens.
func (r *Rig) Serve(ctx context.Context, databaseURL string) (*Server, error) {
	log, err := os.CreateTemp(r.Dir, "serve-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	ctx, stop := context.WithCancel(ctx)
	s := &Server{logPath: log.Name(), stop: stop, exited: make(chan struct{})}
	s.cmd = r.command(ctx, databaseURL, "serve", "--listen=127.0.0.1:0", "--pprof-listen=127.0.0.1:0",
		"--admins="+Admin, "--max-requests-per-second=1000000000")
	s.cmd.Stderr = log
	if err := s.cmd.Start(); err != nil {
		stop()
		return nil, err
	}
	go func() {
		_ = s.cmd.Wait() // Stop reads the exit status.
		close(s.exited)
	}()
	for giveUp := time.After(2 * time.Minute); ; {
		if found := addressesInLog.FindSubmatch(s.log()); found != nil {
			s.profilerAddress, s.address = string(found[1]), string(found[2])
			return s, nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-s.exited:
		case <-giveUp:
		}
		return nil, errors.Join(errors.New("the server did not start"), s.Stop())
	}
}

func (s *Server) log() []byte {
	text, _ := os.ReadFile(s.logPath) // A missing log counts as empty.
	return text
}

// Stop ends the server, and fails unless its exit status is zero. It may be called again.
func (s *Server) Stop() error {
	s.stop()
	<-s.exited
	defer os.Remove(s.logPath)
	if !s.cmd.ProcessState.Success() {
		return fmt.Errorf("canopy serve: %s: %s", s.cmd.ProcessState, tail(s.log()))
	}
	return nil
}

// PeakMemory returns the most bytes of memory that the server had resident. Call it after Stop.
func (s *Server) PeakMemory() int64 { return peakMemory(s.cmd.ProcessState) }

// Metric reads a Prometheus metric that has no labels.
func (s *Server) Metric(ctx context.Context, name string) (float64, error) {
	page, err := get(ctx, "http://"+s.address+"/metrics")
	if err != nil {
		return 0, err
	}
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindSubmatch(page)
	if found == nil {
		return 0, fmt.Errorf("the server has no metric %s", name)
	}
	return strconv.ParseFloat(string(found[1]), 64)
}

// Profile fetches one of Go's profiles, such as "profile?seconds=5".
func (s *Server) Profile(ctx context.Context, name string) ([]byte, error) {
	return get(ctx, "http://"+s.profilerAddress+"/debug/pprof/"+name)
}

func get(ctx context.Context, url string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", url, response.Status)
	}
	return io.ReadAll(response.Body)
}
