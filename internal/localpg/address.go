package localpg

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"runtime"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// These name the superuser and the database that Canopy uses.
const (
	role     = "canopy"
	database = "canopy"
)

// address is what is needed to connect to the private PostgreSQL on 127.0.0.1.
type address struct {
	port     int
	password string
}

func (a address) url(database string) string {
	return fmt.Sprintf("postgres://%s:%s@127.0.0.1:%d/%s?sslmode=disable", role, a.password, a.port, database)
}

// createDatabase creates a database, unless it exists. The database sorts text by bytes, which is fast and survives
// upgrades of the C library, but it knows upper and lower case in every alphabet.
func (a address) createDatabase(ctx context.Context, name string) error {
	conn, err := pgx.Connect(ctx, a.url("postgres"))
	if err != nil {
		return err
	}
	var exists bool
	err = conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)", name).Scan(&exists)
	if err == nil && !exists {
		caseLocale := "C.UTF-8"
		if runtime.GOOS == "darwin" {
			caseLocale = "en_US.UTF-8"
		}
		_, err = conn.Exec(ctx, fmt.Sprintf("CREATE DATABASE %s TEMPLATE template0 LC_COLLATE 'C' LC_CTYPE '%s'",
			pgx.Identifier{name}.Sanitize(), caseLocale))
	}
	return errors.Join(err, conn.Close(ctx))
}

// isAuthorizationError reports whether PostgreSQL refused a connection's role or password, which waiting does not cure.
func isAuthorizationError(err error) bool {
	// The first two characters of an SQLSTATE are its class.
	const invalidAuthorization = "28"
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && answer.Code[:2] == invalidAuthorization
}

// freePort picks a free port below the range that outgoing connections use, so that no such connection takes the port
// while PostgreSQL restarts.
func freePort() (int, error) {
	for range 100 {
		if port := 20_000 + rand.IntN(10_000); portIsFree(port) {
			return port, nil
		}
	}
	return 0, errors.New("no free port on 127.0.0.1")
}

func portIsFree(port int) bool {
	listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port))
	return err == nil && listener.Close() == nil
}
