package main

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"canopy/internal/bench"
)

func benchCommand(common *commonSettings) *cobra.Command {
	options := bench.Options{Rounds: 10}
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Time a real server against bare SQL, on a generated world in a scratch database",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options.Log = common.log
			report, err := bench.Run(cmd.Context(), options)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), report.Markdown())
			return err
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&options.Scale, "scale", 1, "size of the world; 1 has 104,000 users")
	flags.Var((*listFlag)(&options.Only), "only", "workloads to run, of "+strings.Join(bench.Workloads(), ", "))
	flags.Var((*countFlag)(&options.Rounds), "rounds", "how many times Canopy and the baseline take turns")
	flags.StringVar(&options.Keep, "keep-dir", "",
		"folder to keep the scratch database in, for later runs whose --only leaves out import")
	flags.StringVar(&options.ProfileDir, "profile-dir", "",
		"folder to write a CPU profile of the server to, for each workload but import")
	flags.BoolVar(&asJSON, "json", false, "print JSON instead of Markdown")
	return cmd
}
