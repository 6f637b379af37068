package main

import (
	"context"
	"net"
	"net/http"
	"net/http/pprof"

	"github.com/spf13/cobra"

	"canopy/internal/server"
)

// withProfiler lets a command serve Go's profiles. They get a listener of their own, as they ask for no token.
func withProfiler(shared *common, cmd *cobra.Command) *cobra.Command {
	address := cmd.Flags().String("pprof-listen", "",
		"address and port to serve Go's profiles on, at /debug/pprof/; keep it private, as it asks for no token")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if *address == "" {
			return nil
		}
		listener, err := net.Listen("tcp", *address)
		if err != nil {
			return err
		}
		mux := http.NewServeMux()
		mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
		profiler := &http.Server{Handler: mux, ReadHeaderTimeout: server.DefaultClientTimeout}
		go func() { _ = profiler.Serve(listener) }()
		context.AfterFunc(cmd.Context(), func() { _ = profiler.Close() })
		shared.log.Info("profiling", "url", "http://"+listener.Addr().String()+"/debug/pprof/")
		return nil
	}
	return cmd
}
