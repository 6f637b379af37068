package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"canopy/internal/fault"
)

// PostgreSQL's error codes, and classes of them.
const (
	serializationFailure  = "40001"
	deadlockDetected      = "40P01"
	uniqueViolation       = "23505"
	exclusionViolation    = "23P01"
	readOnlyTransaction   = "25006"
	connectionException   = "08"
	insufficientResources = "53"
	operatorIntervention  = "57"
)

func sqlState(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

func isRetryable(err error) bool {
	state := sqlState(err)
	return state == serializationFailure || state == deadlockDetected
}

// translate gives a code to the driver's errors that a client can act on.
func translate(err error) error {
	switch state := sqlState(err); {
	case err == nil:
		return nil
	case state == uniqueViolation:
		return fault.Conflict.New("that id is taken").Because(err)
	case state == exclusionViolation:
		return fault.Conflict.New("another item has that path").Because(err)
	case isOutage(err, state):
		return fault.Unavailable.New("the database is unavailable; try again").Because(err)
	default:
		return err
	}
}

func isOutage(err error, state string) bool {
	if _, cannotConnect := errors.AsType[*pgconn.ConnectError](err); cannotConnect {
		return true
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return false
	}
	for _, class := range []string{connectionException, insufficientResources, operatorIntervention, readOnlyTransaction} {
		if strings.HasPrefix(state, class) {
			return true
		}
	}
	for _, lost := range []error{driver.ErrBadConn, sql.ErrConnDone, pgconn.ErrConnClosed, io.EOF, io.ErrUnexpectedEOF} {
		if errors.Is(err, lost) {
			return true
		}
	}
	_, isNetwork := errors.AsType[*net.OpError](err)
	return isNetwork
}
