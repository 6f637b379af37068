package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"slices"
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
	idleTransactionEnded  = "25P03"
	transactionTimedOut   = "25P04"
	lockNotAvailable      = "55P03"
	featureNotSupported   = "0A000"
	unknownStatement      = "26000"
	syntaxOrAccessRule    = "42"
	connectionException   = "08"
	insufficientResources = "53"
	operatorIntervention  = "57"
)

var (
	errNotPrimary = errors.New("the server is a standby, and the database URL must lead to a primary")
	errSilent     = errors.New("the server did not answer in time")
)

// sqlState returns the code of an error from PostgreSQL, or "" for any other error.
func sqlState(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

// ErrRunAgain is returned by the work of a transaction that wants to be rolled back and run once more.
var ErrRunAgain = errors.New("the transaction must run again")

// IsTakenID reports whether a write failed because another row has its id.
func IsTakenID(err error) bool { return sqlState(err) == uniqueViolation }

func isRetryable(err error) bool {
	state := sqlState(err)
	return state == serializationFailure || state == deadlockDetected || errors.Is(err, ErrRunAgain)
}

// translateError turns the database errors on which a client can act into errors with an API code, CONFLICT or
// UNAVAILABLE. It returns any other error, and nil, unchanged.
func translateError(err error) error {
	if _, hasCode := errors.AsType[*fault.Error](err); hasCode || err == nil {
		return err
	}
	switch state := sqlState(err); {
	case state == uniqueViolation:
		return fault.Conflict.New("that id is taken").Because(err)
	case state == exclusionViolation:
		return fault.Conflict.New("another item has that path").Because(err)
	case isOutage(err):
		return fault.Unavailable.New("the database is unavailable; try again").Because(err)
	default:
		return err
	}
}

// outageStates has the prefixes of the error codes that are no fault of the statement, so that trying again may
// succeed.
var outageStates = []string{
	connectionException, insufficientResources, operatorIntervention,
	readOnlyTransaction, idleTransactionEnded, transactionTimedOut, lockNotAvailable,
}

// lostConnection has the errors by which the drivers and this package report a connection that is of no more use.
var lostConnection = []error{
	driver.ErrBadConn, sql.ErrConnDone, pgconn.ErrConnClosed, io.EOF, io.ErrUnexpectedEOF, errNotPrimary, errSilent,
}

// isOutage reports whether an error means that the database is unavailable for now. A context that ended is no outage,
// unless it ended while connecting.
func isOutage(err error) bool {
	if _, cannotConnect := errors.AsType[*pgconn.ConnectError](err); cannotConnect {
		return true
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return false
	}
	_, isNetwork := errors.AsType[*net.OpError](err)
	isLost := slices.ContainsFunc(lostConnection, func(lost error) bool { return errors.Is(err, lost) })
	return isNetwork || isLost || hasState(err, outageStates...)
}

// needsNewConnection reports whether a new connection may succeed where the current one gave this error. Either the
// server no longer takes writes, or the schema has changed since the connection prepared its statements.
func needsNewConnection(err error) bool {
	return errors.Is(err, errNotPrimary) ||
		hasState(err, readOnlyTransaction, featureNotSupported, unknownStatement, syntaxOrAccessRule)
}

// hasState reports whether PostgreSQL's error has one of these codes, or is in one of these classes.
func hasState(err error, prefixes ...string) bool {
	state := sqlState(err)
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(state, prefix) })
}
