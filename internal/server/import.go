package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/world"
)

// The report of an import lists this many changes by default, and at most. The parameter "changes" sets the number.
const (
	defaultListedChanges = 1_000
	maxListedChanges     = 50_000
)

// importReport is the answer to an import that was accepted.
type importReport struct {
	Feed   string `json:"feed,omitempty"`
	DryRun bool   `json:"dryRun"`
	world.Summary
}

// serveImport answers POST /import. The body is the file to import, and the URL's query string has the options.
func (s *Server) serveImport(w http.ResponseWriter, r *http.Request) {
	ctx, c := s.beginCall(r.Context(), r, "import", requestID(r))
	defer c.end(ctx)
	w.Header().Set(requestIDHeader, c.id)
	h := httpCall{call: c, w: w, r: r}

	report, err := h.runImport(ctx)
	s.allowTimeToWrite(w)
	if err != nil {
		// Some of the file may still be unread. The answer goes first, and what is left is then read and dropped.
		h.respondAndDrain(statusOfRefusal(err), result{errors: h.presentErrors(ctx, err)})
		return
	}
	h.status = http.StatusOK
	s.write(w, r, h.status, plainJSON, report)
}

// runImport signs the caller in, imports the body, and returns an importReport as JSON.
func (h httpCall) runImport(ctx context.Context) (report []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	if h.r.Method != http.MethodPost {
		h.w.Header().Set("Allow", http.MethodPost)
		return nil, refusedWith(http.StatusMethodNotAllowed, "send the file with POST")
	}
	if err := h.signIn(ctx, credentialsIn(h.r.Header)); err != nil {
		return nil, err
	}
	if strings.HasPrefix(strings.ToLower(h.r.Header.Get("Content-Type")), "multipart/") {
		return nil, fault.BadInput.New("send the file itself as the body, and not in a form; for curl, use --data-binary @FILE")
	}
	options, err := readImportOptions(h.r.URL.RawQuery)
	if err != nil {
		return nil, err
	}

	bounds := h.server.options.Limits
	tooSlow := limits.ImportTime.Exceeded("the import took too long, and nothing was changed", bounds.ImportTime)
	ctx, cancel := context.WithTimeoutCause(ctx, bounds.ImportTime, tooSlow)
	defer cancel()
	control := http.NewResponseController(h.w)
	_ = control.SetWriteDeadline(time.Time{})
	file := &upload{ctx: ctx, httpCall: h, control: control}

	summary, err := h.server.options.Import(ctx, h.identity.Caller, file, options)
	if err != nil && ctx.Err() != nil {
		return nil, causeOf(ctx)
	} else if err != nil {
		return nil, err
	}
	return json.Marshal(importReport{Feed: options.Feed, DryRun: options.DryRun, Summary: summary})
}

// readImportOptions reads the options from a URL's query string. It refuses unknown parameters, so that a misspelt
// dryRun or feed does not change the data.
func readImportOptions(query string) (world.Options, error) {
	options := world.Options{MaxListedChanges: defaultListedChanges}
	values, err := url.ParseQuery(query)
	if err != nil {
		return options, fault.BadInput.New("the query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if len(values[name]) > 1 {
			return options, fault.BadInput.New("the parameter %q comes twice", name)
		}
		if err := setImportOption(&options, name, values.Get(name)); err != nil {
			return options, fault.BadInput.New("the parameter %q: %v", name, err)
		}
	}
	return options, nil
}

func setImportOption(options *world.Options, name, value string) (err error) {
	switch name {
	case "feed":
		if options.Feed = value; value == "" {
			return errors.New("it cannot be empty")
		}
	case "dryRun":
		options.DryRun, err = parseBoolOption(value)
	case "allowMassRemoval":
		options.AllowMassRemoval, err = parseBoolOption(value)
	case "encoding":
		options.Encoding, err = world.ParseEncoding(value)
	case "userIdColumn":
		options.UserIDColumn = value
	case "timeZone":
		if options.TimeZone, err = time.LoadLocation(value); err != nil {
			return errors.New("give a name such as Europe/Paris or UTC")
		}
	case "changes":
		options.MaxListedChanges, err = strconv.Atoi(value)
		if err != nil || options.MaxListedChanges < 0 || options.MaxListedChanges > maxListedChanges {
			return fmt.Errorf("it must be from 0 to %d", maxListedChanges)
		}
	default:
		return errors.New("an import takes only feed, dryRun, allowMassRemoval, userIdColumn, timeZone, encoding and changes")
	}
	return err
}

func parseBoolOption(value string) (bool, error) {
	isOn, err := strconv.ParseBool(value)
	if err != nil {
		return false, errors.New("it must be true or false")
	}
	return isOn, nil
}

// upload is an io.Reader of an import's body, which applies the size limit. Options.ClientTimeout holds for each read
// and not for the whole body, so a large file may take long to arrive as long as it keeps coming.
type upload struct {
	httpCall
	ctx     context.Context
	control *http.ResponseController
	// bytesRead counts the bytes of the body so far.
	bytesRead int64
}

func (u *upload) Read(buffer []byte) (int, error) {
	options := u.server.options
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	if max(u.bytesRead, u.r.ContentLength) > int64(options.Limits.ImportBytes) {
		return 0, u.tooLarge()
	}
	_ = u.control.SetReadDeadline(time.Now().Add(options.ClientTimeout))
	n, err := u.r.Body.Read(buffer)
	// The deadline is removed again, or it would cancel the request while the import runs.
	_ = u.control.SetReadDeadline(time.Time{})
	u.bytesRead += int64(n)
	switch {
	case u.bytesRead > int64(options.Limits.ImportBytes):
		return 0, u.tooLarge()
	case err == nil || err == io.EOF:
		return n, err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, refusedWith(http.StatusRequestTimeout, "the file stopped arriving, and nothing was changed")
	default:
		return n, fault.BadInput.New("the file was cut short on its way, and nothing was changed")
	}
}

func (u *upload) tooLarge() error {
	refusal := limits.ImportBytes.Exceeded("the file is too large", u.server.options.Limits.ImportBytes)
	return httpError{http.StatusRequestEntityTooLarge, refusal}
}

// statusOfRefusal returns the HTTP status for an error of /import or AuthZEN. Unlike GraphQL, these endpoints never
// answer an error with 200.
func statusOfRefusal(err error) int {
	if refusal, hasStatus := errors.AsType[httpError](err); hasStatus {
		return refusal.status
	}
	failure := fault.From(err)
	switch failure.Code {
	case fault.Unauthenticated:
		return http.StatusUnauthorized
	case fault.Forbidden:
		return http.StatusForbidden
	case fault.Conflict:
		return http.StatusConflict
	case fault.Unavailable:
		return http.StatusServiceUnavailable
	case fault.Internal:
		return http.StatusInternalServerError
	}
	switch failure.Details["limit"] {
	case string(limits.RequestsPerSecond):
		return http.StatusTooManyRequests
	case string(limits.UnpackedBytes):
		return http.StatusRequestEntityTooLarge
	default:
		return http.StatusBadRequest
	}
}
