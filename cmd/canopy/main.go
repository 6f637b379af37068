// Command canopy is a GraphQL permission service, with the commands that look after its data.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"canopy/internal/localpg"
)

//go:generate go test -run TestTheConfigurationPageIsFresh . -update

func main() {
	// The program starts copies of itself to look after the private PostgreSQL. In such a copy, RunHelper does that job and exits.
	localpg.RunHelper()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "canopy:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks the command to finish. A second one ends the process.
	context.AfterFunc(ctx, stop)
	return rootCommand().ExecuteContext(ctx)
}

func rootCommand() *cobra.Command {
	common := &commonSettings{}
	root := &cobra.Command{
		Use:           "canopy",
		Short:         "A GraphQL permission service for nested groups and nested items",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := readEnvironment(cmd.Flags()); err != nil {
				return err
			}
			tuneGarbageCollector(commandMemoryLimit)
			return common.startLog(cmd.ErrOrStderr())
		},
	}
	common.addFlags(root.PersistentFlags())
	root.AddCommand(
		withProfiler(common, serveCommand(common)),
		importCommand(common),
		exportCommand(common),
		verifyCommand(common),
		rebuildCommand(common),
		migrateCommand(common),
		tokenCommand(common),
		benchCommand(common),
		soakCommand(common),
		schemaCommand(),
		versionCommand(),
	)
	nameVariablesInHelp(root) // Each flag's help text gets the name of the environment variable that also sets it.
	return root
}
