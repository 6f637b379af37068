package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"canopy/internal/soak"
)

func soakCommand(common *commonSettings) *cobra.Command {
	duration := time.Minute
	cmd := &cobra.Command{
		Use: "soak",
		Short: "Run writers and readers on two servers and a scratch database; " +
			"exit with 1 on an error, a stale read, a wrong row or growing memory",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			report, err := soak.Run(cmd.Context(), duration, common.log)
			if report == nil {
				return err
			}
			fmt.Fprint(cmd.OutOrStdout(), report)
			return errors.Join(report.Err(), err)
		},
	}
	cmd.Flags().Var((*durationFlag)(&duration), "duration", "how long the writers and readers run")
	return cmd
}
