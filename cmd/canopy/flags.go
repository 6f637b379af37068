package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// environmentVariableOf returns the name of the variable that stands in for a flag, such as CANOPY_DATA_DIR for
// --data-dir.
func environmentVariableOf(flag *pflag.Flag) string {
	return "CANOPY_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// readEnvironment sets each flag from its environment variable, unless the command line has set it. The variables are
// not made the flags' defaults, because --help would then print secrets. An empty variable counts as unset.
func readEnvironment(flags *pflag.FlagSet) error {
	var problems []error
	flags.VisitAll(func(flag *pflag.Flag) {
		value := os.Getenv(environmentVariableOf(flag))
		if flag.Changed || value == "" || flag.Annotations[cobra.FlagSetByCobraAnnotation] != nil {
			return
		}
		if err := flag.Value.Set(value); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", environmentVariableOf(flag), err))
		}
	})
	return errors.Join(problems...)
}

// nameVariablesInHelp adds each flag's environment variable to its help text, in cmd and all its subcommands.
func nameVariablesInHelp(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { flag.Usage += " [" + environmentVariableOf(flag) + "]" })
	for _, sub := range cmd.Commands() {
		nameVariablesInHelp(sub)
	}
}

// listFlag is a flag whose values are separated by commas. It may be repeated.
type listFlag []string

func (l *listFlag) Type() string   { return "list" }
func (l *listFlag) String() string { return strings.Join(*l, ",") }

func (l *listFlag) Set(text string) error {
	for value := range strings.SplitSeq(text, ",") {
		if value = strings.TrimSpace(value); value != "" {
			*l = append(*l, value)
		}
	}
	return nil
}

// countFlag is a flag for a whole number above zero.
type countFlag int

func (c *countFlag) Type() string   { return "number" }
func (c *countFlag) String() string { return strconv.Itoa(int(*c)) }

func (c *countFlag) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n <= 0 {
		return fmt.Errorf("%q is not a whole number from 1 to 2147483647", text)
	}
	*c = countFlag(n)
	return nil
}

// durationFlag is a flag for a length of time above zero.
type durationFlag time.Duration

func (p *durationFlag) Type() string   { return "duration" }
func (p *durationFlag) String() string { return time.Duration(*p).String() }

func (p *durationFlag) Set(text string) error {
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return fmt.Errorf("%q is not a duration above zero, such as 30s or 24h", text)
	}
	*p = durationFlag(d)
	return nil
}

// exactlyOneArgument requires a command to have one argument. The description of that argument goes into the error.
func exactlyOneArgument(description string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument: %s", cmd.Name(), description)
		}
		return nil
	}
}
