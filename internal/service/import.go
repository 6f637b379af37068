package service

import (
	"context"
	"io"

	"canopy/internal/fault"
	"canopy/internal/session"
	"canopy/internal/world"
)

// Import signs the caller in, and imports the file's records if the caller is an admin. A server runs one import at a time,
// because each holds its whole file in memory.
func (s *Service) Import(
	ctx context.Context, caller session.Caller, file io.Reader, options world.Options,
) (world.Summary, error) {
	request, err := s.Begin(ctx, caller, RequestHints{IsMutation: true})
	if err != nil {
		return world.Summary{}, err
	}
	defer request.End()
	if err := request.Writer.CheckMayImport(); err != nil {
		return world.Summary{}, err
	}
	if !s.importing.TryLock() {
		return world.Summary{}, fault.Unavailable.New("another import is running on this server; try again when it has ended")
	}
	defer s.importing.Unlock()
	if s.options.OnImportStart != nil {
		onImportEnd := s.options.OnImportStart()
		defer onImportEnd()
	}
	return request.Writer.Import(ctx, file, options)
}
