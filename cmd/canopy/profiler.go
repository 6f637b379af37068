package main

import (
	"context"
	"net"
	"net/http"
	"net/http/pprof"

	"github.com/spf13/cobra"

	"canopy/internal/server"
)

// withProfiler adds the flag --pprof-listen to cmd, and returns cmd. Go's profiles are served on a listener of their
// own, because they ask for no token.
func withProfiler(common *commonSettings, cmd *cobra.Command) *cobra.Command {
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
		common.log.Info("profiling", "url", "http://"+listener.Addr().String()+"/debug/pprof/")
		return nil
	}
	return cmd
}
