package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/pflag"

	"canopy/internal/localpg"
	"canopy/internal/store"
)

// commonSettings holds the settings that every command has: where the data is, and how to log.
type commonSettings struct {
	dataDir   string
	database  store.Options
	logLevel  string
	logFormat string
	log       *slog.Logger
}

func (c *commonSettings) addFlags(flags *pflag.FlagSet) {
	c.database.MaxConns = store.DefaultMaxConns
	flags.StringVar(&c.dataDir, "data-dir", "",
		"folder of the private PostgreSQL and the generated JWT secret "+
			"(default ~/.local/share/canopy; for root, /var/lib/canopy)")
	flags.StringVar(&c.database.URL, "database-url", "",
		"an existing PostgreSQL 15 or later, to use instead of the private one")
	flags.Var((*countFlag)(&c.database.MaxConns), "database-connections", "most connections to each PostgreSQL server")
	flags.StringVar(&c.logLevel, "log-level", "info", "debug, info, warn or error; info logs every request")
	flags.StringVar(&c.logFormat, "log-format", "text", "text or json")
}

// startLog sets c.log, and the default logger, to write at the level and in the format that the flags give.
func (c *commonSettings) startLog(out io.Writer) error {
	var level slog.Level
	if level.UnmarshalText([]byte(c.logLevel)) != nil {
		return fmt.Errorf("the log level %q is not debug, info, warn or error", c.logLevel)
	}
	options := &slog.HandlerOptions{Level: level}
	switch c.logFormat {
	case "text":
		c.log = slog.New(slog.NewTextHandler(out, options))
	case "json":
		c.log = slog.New(slog.NewJSONHandler(out, options))
	default:
		return fmt.Errorf("the log format %q is not text or json", c.logFormat)
	}
	slog.SetDefault(c.log)
	return nil
}

// dataFolder returns the folder that --data-dir names, or else the system user's default data folder.
func (c *commonSettings) dataFolder() (string, error) {
	if dir := cmp.Or(c.dataDir, localpg.DefaultDir()); dir != "" {
		return dir, nil
	}
	return "", errors.New("this user has no home folder: set --data-dir")
}

// withDatabase opens and migrates the database, runs work on it, and closes it. The database is the private PostgreSQL
// in the data folder, unless --database-url is set.
func (c *commonSettings) withDatabase(ctx context.Context, work func(*store.DB) error) (err error) {
	options := c.database
	if options.URL == "" {
		private, openErr := c.openPrivatePostgres(ctx)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, private.Close()) }()
		options.URL = private.URL()
	}
	db, err := store.Open(ctx, options)
	if err != nil {
		return err
	}
	// Closing fails only for connections that are already lost, which undoes no work.
	defer db.Close()
	if err := db.Migrate(ctx); err != nil {
		return err
	}
	return work(db)
}

// openPrivatePostgres starts the private PostgreSQL in the data folder, or joins it if it is running.
func (c *commonSettings) openPrivatePostgres(ctx context.Context) (*localpg.Cluster, error) {
	dir, err := c.dataFolder()
	if err != nil {
		return nil, err
	}
	c.log.Info("using the private PostgreSQL", "data_dir", dir)
	return localpg.Open(ctx, localpg.Options{Dir: dir, Logger: c.log})
}
