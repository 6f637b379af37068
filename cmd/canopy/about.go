package main

import (
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"canopy/graph"
)

func schemaCommand() *cobra.Command {
	var asSubgraph bool
	command := &cobra.Command{
		Use:   "schema",
		Short: "Print the GraphQL schema",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			sdl := graph.SDL
			if asSubgraph {
				sdl = graph.SubgraphSDL
			}
			_, err := io.WriteString(cmd.OutOrStdout(), sdl())
			return err
		},
	}
	command.Flags().BoolVar(&asSubgraph, "subgraph", false, "print it as a subgraph of Apollo Federation 2")
	return command
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "canopy %s %s %s/%s\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}

// version returns the tag or commit that Go stamped into the build.
func version() string {
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
