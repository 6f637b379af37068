package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// hosts connects to one of the hosts in a URL. pgx would always start with the first, so if that one had vanished,
// every new connection would wait for it, and a request with a short deadline would never reach the others.
type hosts struct {
	connectors []driver.Connector
	// first is the index of the host to try first: the host that worked last, or the next one after a host on which a
	// request's deadline ran out.
	first atomic.Int64
}

func newHosts(config *pgx.ConnConfig) *hosts {
	// A host comes twice in a row if sslmode allows it both with and without TLS.
	var configs []*pgx.ConnConfig
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	for _, address := range append([]*pgconn.FallbackConfig{first}, config.Fallbacks...) {
		if last := len(configs) - 1; last >= 0 && configs[last].Host == address.Host && configs[last].Port == address.Port {
			configs[last].Fallbacks = append(configs[last].Fallbacks, address)
			continue
		}
		hostConfig := config.Copy()
		hostConfig.Host, hostConfig.Port, hostConfig.TLSConfig, hostConfig.Fallbacks = address.Host, address.Port, address.TLSConfig, nil
		configs = append(configs, hostConfig)
	}
	h := &hosts{}
	for _, hostConfig := range configs {
		h.connectors = append(h.connectors, stdlib.GetConnector(*hostConfig))
	}
	return h
}

// connect returns a connection to the first host that accepts. If none does, the error has each host's reason.
func (h *hosts) connect(ctx context.Context) (*stdlib.Conn, error) {
	var failures []error
	start, count := h.first.Load(), int64(len(h.connectors))
	for step := range count {
		i := (start + step) % count
		conn, err := h.connectors[i].Connect(ctx)
		if err == nil {
			h.first.Store(i)
			return conn.(*stdlib.Conn), nil
		}
		failures = append(failures, err)
		if ctx.Err() != nil {
			h.first.CompareAndSwap(start, (i+1)%count)
			break
		}
	}
	return nil, errors.Join(failures...)
}
